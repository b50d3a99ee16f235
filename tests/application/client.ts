// A typed client of the application. The test beside it writes api.d.ts from the OpenAPI document.
import createClient from 'openapi-fetch';
import type { paths } from './api.d.ts';

export async function addTwice(baseUrl: string, fetch: (request: Request) => Promise<Response>) {
  const api = createClient<paths, 'application/json' | 'application/problem+json'>({ baseUrl, fetch });
  const body = { name: 'Jan', email: 'jan@example.com' };

  const added = await api.POST('/users', { body });
  if (added.error) throw new Error(added.error.title);
  const id: number = added.data.id;
  const names: string[] | undefined = (await api.GET('/users', { params: { query: { max: 5 } } })).data?.map(
    ({ name }) => name,
  );
  const taken: string | undefined = (await api.POST('/users', { body })).error?.code;
  const invalid = await api.POST('/users', { body: { ...body, email: 'nowhere' } });
  const keys: string[] | undefined = invalid.error?.errors?.map(({ key }) => key);

  return {
    results: { id, names, taken, keys },
    mistakes: () => [
      // @ts-expect-error: a user has no such field
      added.data.password,
      // @ts-expect-error: an error is not a user
      invalid.error?.email,
      // @ts-expect-error: the email is required
      api.POST('/users', { body: { name: 'Jan' } }),
      // @ts-expect-error: there is no such path
      api.GET('/user'),
    ],
  };
}
