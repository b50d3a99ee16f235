import { createRequire } from 'node:module';
import { paritySuite } from './redis-parity.js';

// amphi loads the driver on first use, and then finds the oldest version that it supports.
const require = createRequire(import.meta.url);
const { Redis } = require('ioredis5');
require.cache[require.resolve('ioredis')] = require.cache[require.resolve('ioredis5')];

paritySuite(Redis);
