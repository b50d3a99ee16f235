name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        node: [20, 22, 24]
    services:
      mongo:
        image: mongo:8
        ports: ["27017:27017"]
      redis:
        image: redis:7
        ports: ["6380:6379"]
    env:
      MONGO_URL: mongodb://127.0.0.1:27017/amphi
      REDIS_URL: redis://127.0.0.1:6380
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      # The tests stop and cluster Redis, so they start servers of their own, on free ports.
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends fish redis-server zsh
      # They also stop MongoDB and form a replica set.
      - uses: mamba-org/setup-micromamba@v2
      - name: Install mongod
        run: |
          micromamba create --yes --prefix "$RUNNER_TEMP/mongodb" --override-channels --channel conda-forge mongodb=8.0
          sudo ln -s "$RUNNER_TEMP/mongodb/bin/mongod" /usr/local/bin/mongod
      - run: npm ci
      - run: npm run test:full
      - run: npm run lint && npm run typecheck
      - name: Run the application on both services
        run: node bin/app.js add user Jan jan@example.com && node bin/app.js top users
