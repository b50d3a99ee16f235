#!/usr/bin/env node
const { main } = await import('../dist/bin.js').catch((error) => {
  if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
  console.error('This copy of amphi is not built yet: run `npm install` in its folder.');
  process.exit(1);
});

main(process.argv.slice(2));
