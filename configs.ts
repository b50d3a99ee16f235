import { env } from 'amphi';

// An empty variable counts as unset.
export default {
  /** A response holds only the fields that its handler's `output` names. */
  exactOutput: true,
  /** The folder of the SQLite file and of the generated session secret, from the app's root. */
  data: env.DATA_DIR.asStr('') || 'data',
  /** With this, users are kept in MongoDB. */
  mongo: env.MONGO_URL.asStr(undefined),
  /** With this, views are ranked, and sessions, jobs and live updates are shared through Redis. */
  redis: env.REDIS_URL.asStr(undefined),
  /** Needed only when several machines serve the app. */
  sessionSecret: env.SESSION_SECRET.asStr(undefined),
  /** With this, /users and /mcp need it as a bearer token. */
  apiToken: env.API_TOKEN.asStr(undefined),
  /** With this, the jobs post their notices there instead of logging them. */
  noticeUrl: env.NOTICE_URL.asStr(undefined),
};
