# The whole cluster on one Docker host. docs/deployment.md says how to make the four secrets in .env.

x-gridcommit: &gridcommit
  build:
    context: .
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    options: {max-size: 20m, max-file: "5"}
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-servers: &servers
  GRIDCOMMIT_DATABASE_URL: postgresql://gridcommit:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/gridcommit
  GRIDCOMMIT_BROKER_URL: &broker redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0

x-worker-health: &worker-health
  test: [CMD, gridcommit, workers, --check]
  interval: 60s
  timeout: 30s
  start_period: 60s

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: gridcommit
      POSTGRES_DB: gridcommit
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that sets up a new volume listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gridcommit]
      interval: 5s
      retries: 20

  redis:
    image: redis:7.2
    restart: unless-stopped
    # Snapshots, not a log of every write: each round's arrays pass through here, and jobs live in PostgreSQL.
    command: [redis-server, --save, "300", "1", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep PONG]
      interval: 5s
      retries: 20

  migrate:
    <<: *gridcommit
    command: [gridcommit, migrate]
    restart: "no"
    environment: *servers
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *gridcommit
    command: [gridcommit, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *servers
      GRIDCOMMIT_SERVER_TOKEN: ${GRIDCOMMIT_TOKEN:?set it in .env}
      GRIDCOMMIT_FLOWER_URL: ${FLOWER_URL:-http://127.0.0.1:5555}
    ports:
      - ${API_ADDRESS:-127.0.0.1}:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/health')"]
      interval: 10s
      start_period: 30s

  coordinator:
    <<: *gridcommit
    command: [gridcommit, worker, --drain, "600", --workers, "0", --coordinators, "${COORDINATORS:-4}"]
    stop_grace_period: 630s
    environment: *servers
    healthcheck: *worker-health

  # One process, and so one core, a container: docker compose up -d --scale worker=8
  worker:
    <<: *gridcommit
    command: [gridcommit, worker, --drain, "600", --workers, "1", --coordinators, "0"]
    stop_grace_period: 630s
    environment: *servers
    healthcheck: *worker-health
    deploy:
      replicas: 2

  flower:
    <<: *gridcommit
    command: [celery, flower, --address=0.0.0.0, --port=5555, --enable_events=false, --purge_offline_workers=60]
    environment:
      CELERY_BROKER_URL: *broker
      FLOWER_BASIC_AUTH: flower:${FLOWER_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:5555:5555
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:5555/healthcheck')"]
      interval: 10s
      start_period: 30s

volumes:
  postgres:
  redis:
