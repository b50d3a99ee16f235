export { HttpError } from './core/errors.ts';
