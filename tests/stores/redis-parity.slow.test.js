import { Redis } from 'ioredis';
import { paritySuite } from './redis-parity.js';

paritySuite(Redis);
