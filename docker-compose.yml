# A lab's server. Put POSTGRES_PASSWORD and REDIS_PASSWORD in .env; docs/server.md has the steps.
name: imuatlas

x-imuatlas: &imuatlas
  build: .
  platform: linux/amd64
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["data:/data"]
  environment:
    IMUATLAS_DATA_DIR: /data
    IMUATLAS_DATABASE_URL: postgresql://imuatlas@postgres:5432/imuatlas
    IMUATLAS_DATABASE_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    IMUATLAS_BROKER_URL: redis://redis:6379/0
    IMUATLAS_BROKER_PASSWORD: ${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}
    IMUATLAS_PUBLIC_URL: ${IMUATLAS_PUBLIC_URL:-}
    IMUATLAS_CONCURRENCY: ${IMUATLAS_CONCURRENCY:-2}
    IMUATLAS_LOG_FORMAT: ${IMUATLAS_LOG_FORMAT:-json}
    IMUATLAS_LOG_LEVEL: ${IMUATLAS_LOG_LEVEL:-info}
    # An empty value means the default.
    IMUATLAS_SESSION_DAYS: ${IMUATLAS_SESSION_DAYS:-}
    IMUATLAS_THREADS: ${IMUATLAS_THREADS:-}
    IMUATLAS_TASK_TIME_LIMIT_S: ${IMUATLAS_TASK_TIME_LIMIT_S:-}
    IMUATLAS_TASK_MEMORY_LIMIT_MB: ${IMUATLAS_TASK_MEMORY_LIMIT_MB:-}
    IMUATLAS_UPLOAD_TIME_LIMIT_S: ${IMUATLAS_UPLOAD_TIME_LIMIT_S:-}
    IMUATLAS_UPLOAD_MEMORY_LIMIT_MB: ${IMUATLAS_UPLOAD_MEMORY_LIMIT_MB:-}
    IMUATLAS_USER_QUOTA_MB: ${IMUATLAS_USER_QUOTA_MB:-}
    IMUATLAS_MIN_FREE_MB: ${IMUATLAS_MIN_FREE_MB:-}
    IMUATLAS_LOST_AFTER_S: ${IMUATLAS_LOST_AFTER_S:-}
    # A proxy on the host connects from the gateway of the network below.
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-10.213.47.1}
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-worker: &worker
  <<: *imuatlas
  healthcheck:
    test: [CMD, imuatlas, worker, --check]
    interval: 60s
    timeout: 30s
    start_period: 60s

services:
  api:
    <<: *imuatlas
    command: [imuatlas, serve, --host, 0.0.0.0, --port, "8000", --accounts, --no-worker]
    # This is plain HTTP, and a published port passes the host's firewall.
    ports: ["${IMUATLAS_WEB_HOST:-127.0.0.1}:${IMUATLAS_WEB_PORT:-8000}:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.urlopen("http://127.0.0.1:8000/api/v1/health", timeout=8)
      interval: 15s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *worker
    command: [imuatlas, worker, --queue, studies]

  long-worker:
    <<: *worker
    command: [imuatlas, worker, --queue, long]

  # The database knows every task, so the broker need keep nothing.
  redis:
    image: redis:7-alpine
    user: redis
    restart: unless-stopped
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 5s

  postgres:
    image: postgres:15
    restart: unless-stopped
    volumes: ["database:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: imuatlas
      POSTGRES_DB: imuatlas
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, imuatlas]
      interval: 5s
      start_period: 60s

# Fixed, so that the gateway is known. It lies outside the ranges that Docker gives other networks.
networks:
  default:
    ipam:
      config:
        - { subnet: 10.213.47.0/24, gateway: 10.213.47.1 }

volumes:
  data:
  database:
