import type { Redis } from 'amphi';
import type configs from './configs.ts';
import type findUser from './helpers/findUser.ts';
import type { UserStore } from './lib/user-store.ts';
import type milliseconds from './mappers/Milliseconds.ts';
import type id from './params/id.ts';
import type duration from './validators/duration.ts';

declare module 'amphi' {
  interface Registry {
    config: typeof configs;
    members: { users: UserStore; redis: Redis };
    helpers: { findUser: OmitThisParameter<typeof findUser> };
    params: { id: typeof id };
    validators: { duration: typeof duration };
    mappers: { Milliseconds: typeof milliseconds };
  }
}
