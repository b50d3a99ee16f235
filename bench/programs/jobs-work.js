// What both job programs do: enqueue numbered jobs, then work them, and print the rates and what was seen.
const [url, count, concurrency] = process.argv.slice(2);
export const options = { url, count: Number(count), concurrency: Number(concurrency) };

/** These first jobs are not timed, so that neither is connecting or warming up. */
const WARM_UP = 5000;

export async function measure(setUp) {
  const total = WARM_UP + options.count;
  const seen = { jobs: 0, sum: 0 };
  let began;
  const rate = () => (options.count / (performance.now() - began)) * 1000;
  const { enqueue, work } = setUp((n) => {
    seen.sum += n;
    if (++seen.jobs === WARM_UP) began = performance.now();
    if (seen.jobs < total) return;
    console.log(JSON.stringify({ enqueued, worked: rate(), ...seen, total }));
    process.exit();
  });

  let next = 0;
  const produce = async () => {
    while (next < total) {
      if (next === WARM_UP) began = performance.now();
      await enqueue({ n: ++next });
    }
  };
  await Promise.all(Array.from({ length: options.concurrency }, produce));
  const enqueued = rate();
  await work();
}
