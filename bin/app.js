#!/usr/bin/env node
const { launch } = await import('amphi').catch((error) => {
  if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
  console.error('This application is not installed yet: run `npm install` in its folder.');
  process.exit(1);
});

launch(new URL('../app.ts', import.meta.url));
