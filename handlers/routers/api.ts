import { Router } from 'amphi';
import { csrf } from 'amphi/middleware';

export default new Router()
  .use(csrf())
  .resource('/', 'users', { except: ['update'], formats: ['json', 'csv'] })
  .get('/top', 'users#top')
  .get('/export', { name: 'users.export', formats: ['csv', 'json', 'ndjson'] }, 'users#all')
  .post('/import', { stream: true }, 'import');
