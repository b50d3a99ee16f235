// Written by the command `types`. Run it again after adding, renaming or removing a module.
import 'amphi';

type Untyped = (...args: unknown[]) => unknown;
type Data<Listener> = Listener extends (data: infer Value, ...rest: never[]) => unknown ? Value : unknown;
type Result<Fn> = Fn extends (...args: never[]) => infer Value ? Value : unknown;
type Built<Source> = Source extends new (...args: never[]) => infer Value ? Value : Result<Source>;

declare module 'amphi' {
  interface Registry {
    handlers: {
      directory: Untyped;
      'directory.import': Untyped;
      'directory.list': Untyped;
      hello: typeof import('./handlers/hello.ts').default;
      import: typeof import('./handlers/import.ts').default;
      notices: Untyped;
      'notices#announce': (typeof import('./handlers/notices.ts'))['announce'];
      'notices#report': (typeof import('./handlers/notices.ts'))['report'];
      profile: Untyped;
      'profile.delete': Untyped;
      'routers/api': Untyped;
      'routers/pages': Untyped;
      'routers/web': Untyped;
      users: Untyped;
      'users#all': (typeof import('./handlers/users.ts'))['all'];
      'users#clear': (typeof import('./handlers/users.ts'))['clear'];
      'users#create': (typeof import('./handlers/users.ts'))['create'];
      'users#delete': (typeof import('./handlers/users.ts'))['delete'];
      'users#list': (typeof import('./handlers/users.ts'))['list'];
      'users#top': (typeof import('./handlers/users.ts'))['top'];
      'users#view': (typeof import('./handlers/users.ts'))['view'];
      'users.create': Untyped;
      'users.delete': Untyped;
      'users.export': Untyped;
      'users.list': Untyped;
      'users.view': Untyped;
      watch: typeof import('./handlers/watch.ts').default;
    };
    helpers: {
      findUser: OmitThisParameter<typeof import('./helpers/findUser.ts').default>;
      noteFailure: OmitThisParameter<typeof import('./helpers/noteFailure.ts').default>;
    };
    events: {
      error: unknown;
      'pages:refresh': unknown;
      'user:added': Data<typeof import('./events/user/added.ts').default>;
      'user:deleted': Data<typeof import('./events/user/deleted.ts').default>;
      'user:viewed': Data<typeof import('./events/user/viewed.ts').default>;
      'users:changed': Data<typeof import('./events/users/changed.ts').default>;
      'validation:failed': import('amphi').ValidationFailure;
    };
    params: {
      id: typeof import('./params/id.ts').default;
    };
    validators: {
      duration: typeof import('./validators/duration.ts').default;
    };
    mappers: {
      Milliseconds: typeof import('./mappers/Milliseconds.ts').default;
    };
    members: {
      redis: import('amphi').Redis;
      users: Built<typeof import('./components/sqlite-users.ts').default>;
    };
    config: {
      apiToken: (typeof import('./configs.ts').default)['apiToken'];
      data: (typeof import('./configs.ts').default)['data'];
      exactOutput: (typeof import('./configs.ts').default)['exactOutput'];
      mongo: (typeof import('./configs.ts').default)['mongo'];
      noticeUrl: (typeof import('./configs.ts').default)['noticeUrl'];
      redis: (typeof import('./configs.ts').default)['redis'];
      sessionSecret: (typeof import('./configs.ts').default)['sessionSecret'];
    };
    jobs: {
      announce: { id: number; name: string };
      report: object;
    };
    tools: {
      list_users: { pattern?: string | undefined; from?: number | undefined; max?: number | undefined };
      show_user: { id: number } & Record<string, unknown>;
    };
  }
}
