# A clinic on PostgreSQL and Redis. It listens on this machine only: put a TLS proxy in front. See docs/deployment.md.
x-glucoscope: &glucoscope
  build: .
  init: true
  restart: unless-stopped
  environment:
    GLUCOSCOPE_MODE: ${GLUCOSCOPE_MODE:-clinic}
    GLUCOSCOPE_PUBLIC_URL: ${GLUCOSCOPE_PUBLIC_URL:-}
    GLUCOSCOPE_PROXIES: ${GLUCOSCOPE_PROXIES:-0}
    GLUCOSCOPE_NIGHTSCOUT_HOSTS: ${GLUCOSCOPE_NIGHTSCOUT_HOSTS:-}
    GLUCOSCOPE_DATABASE_URL: postgresql://glucoscope:${POSTGRES_PASSWORD:?set it in .env, in letters and digits}@database/glucoscope
    GLUCOSCOPE_REDIS_URL: redis://redis:6379/0
  depends_on:
    database: { condition: service_healthy }
    redis: { condition: service_started }

services:
  app:
    <<: *glucoscope
    ports: ["127.0.0.1:8050:8050"]
  worker:
    <<: *glucoscope
    command: ["glucoscope", "worker"]
    healthcheck: { disable: true }
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: glucoscope
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env, in letters and digits}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "glucoscope"]
      interval: 3s
      retries: 20
  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--save", ""]

volumes:
  database:
