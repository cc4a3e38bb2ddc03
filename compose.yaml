# ICPP on PostgreSQL and Redis. It needs Docker Compose 2.24 or later.
# Put ICPP_DATABASE_PASSWORD, and any other ICPP_* setting, in .env. Then:
#   docker compose up --detach --build --scale worker=3
#   docker compose logs web    # shows the first account's password
# In .env, ICPP_PORT is this machine's port, and ICPP_DATA_DIR the full path of a folder on this machine.
name: icpp

x-environment: &environment
  ICPP_DATABASE_URL: postgresql://icpp@postgres/icpp
  PGPASSWORD: ${ICPP_DATABASE_PASSWORD:?Put ICPP_DATABASE_PASSWORD in .env}
  ICPP_QUEUE_URL: redis://redis:6379/0
  # Inside the containers these are fixed, whatever .env says.
  ICPP_HOST: 0.0.0.0
  ICPP_PORT: "8050"
  ICPP_WORKSPACE: /data
  ICPP_DATA_DIR: /exports

x-icpp: &icpp
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file:
    - path: .env
      required: false
  environment: *environment
  volumes:
    - workspace:/data
    - ${ICPP_DATA_DIR:-exports}:/exports:ro
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  web:
    <<: *icpp
    command: [serve, --workers, "0"]
    ports:
      # Only this machine can connect, so that the proxy with TLS is the one way in.
      - ${ICPP_PUBLISH:-127.0.0.1:${ICPP_PORT:-8050}}:8050

  worker:
    <<: *icpp
    command: [worker, --workers, "1"]
    deploy:
      replicas: 2
    healthcheck:
      disable: true # the web service's /healthz counts the workers

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: icpp
      POSTGRES_PASSWORD: ${ICPP_DATABASE_PASSWORD:?Put ICPP_DATABASE_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, icpp]
      interval: 5s
      retries: 12

  redis:
    image: redis:7-bookworm
    restart: unless-stopped
    # Nothing here needs to last: lost messages are sent again from the job table.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12

volumes:
  workspace:
  database:
  exports: # stands in, empty, when there is no ICPP_DATA_DIR
