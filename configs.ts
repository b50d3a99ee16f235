const { env } = process;

export default {
  /** An answer holds only the fields that its handler's `output` names. */
  exactOutput: true,
  /** The folder of the SQLite file and of the generated session secret, from the app's root. */
  data: env.DATA_DIR || 'data',
  /** With this, users are kept in MongoDB. */
  mongo: env.MONGO_URL,
  /** With this, views are ranked and sessions are kept in Redis. */
  redis: env.REDIS_URL,
  /** Needed only when several machines serve the app. */
  sessionSecret: env.SESSION_SECRET,
};
