import { Router } from 'amphi';

export default new Router()
  .resource('/', 'users', { except: ['update'], formats: ['json', 'csv'] })
  .get('/top', 'users#top')
  .get('/export', { name: 'users.export', formats: ['csv', 'json', 'ndjson'] }, 'users#all')
  .post('/import', { stream: true }, 'import');
