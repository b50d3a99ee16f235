// What every server is asked, and must answer. `bad` is a request that it must refuse.
export const ITEM_ROUTES = 1000;

const order = { copies: 3, address: { city: 'Lisbon', zip: '11000' }, shipping: { speed: 'post' } };
const counted = { path: '/hello/Jan', answer: { hello: 'Jan', steps: 5 } };

export const WORK = {
  hello: { title: '`GET /hello/:name`', path: '/hello/Jan', answer: { hello: 'Jan' } },
  routes: { title: 'One of 1,000 routes', path: '/list750/Jan', answer: { hello: 'Jan' } },
  middleware: { title: 'Five middleware', ...counted },
  query: {
    title: 'Two validated integers',
    path: '/search?skip=20&limit=10',
    answer: { skip: 20, limit: 10 },
    bad: { path: '/search?skip=20&limit=1000' },
  },
  body: {
    title: 'Validated JSON body',
    path: '/orders',
    json: order,
    answer: { copies: 3, city: 'Lisbon', zip: '11000', speed: 'post' },
    bad: { path: '/orders', json: { ...order, address: { city: 'L', zip: '11000' } } },
  },
  awaiting: { title: 'Five `async` middleware', extra: true, ...counted },
};

export function times(count, action) {
  for (let index = 0; index < count; index++) action(index);
}

// For the servers that bring no validation of their own: the same checks, by hand.
const isBetween = (value, min, max) => Number.isSafeInteger(value) && value >= min && value <= max;

export function checkQuery(skipText, limitText) {
  const [skip, limit] = [Number(skipText), Number(limitText)];
  return isBetween(skip, 0, Infinity) && isBetween(limit, 1, 100) ? { skip, limit } : undefined;
}

export function checkOrder({ copies, address: { city, zip } = {}, shipping: { speed } = {} }) {
  const hasAddress = typeof city === 'string' && isBetween(city.length, 2, 80) && /^\d{5}$/.test(zip);
  const isValid = isBetween(copies, 1, 99) && hasAddress && (speed === 'post' || speed === 'courier');
  return isValid ? { copies, city, zip, speed } : undefined;
}
