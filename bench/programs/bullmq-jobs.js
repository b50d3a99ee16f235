import { Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { measure, options } from './jobs-work.js';

await measure((finish) => {
  const connect = () => new Redis(options.url, { maxRetriesPerRequest: null });
  const defaultJobOptions = { attempts: 3, backoff: { type: 'exponential', delay: 1000 } };
  const queue = new Queue('add', { connection: connect(), defaultJobOptions });
  const settings = { concurrency: options.concurrency, removeOnComplete: { count: 1000 } };
  return {
    enqueue: (data) => queue.add('add', data),
    work: () => new Worker('add', async (job) => finish(job.data.n), { connection: connect(), ...settings }),
  };
});
