#!/usr/bin/env node
import path from 'node:path';

const { main } = await import('../dist/bin.js').catch((error) => {
  if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
  console.error('This application is not installed yet: run `npm install` in its folder.');
  process.exit(1);
});

main(process.argv.slice(2), path.dirname(import.meta.dirname));
