# Mithril and PostgreSQL on one host. docs/deploying.md says how to fill in the three secrets.
services:
  mithril:
    build: .
    restart: unless-stopped
    depends_on:
      postgres:
        condition: service_healthy
    env_file: .env # any other setting
    environment:
      DATABASE_URL: postgres://mithril:${POSTGRES_PASSWORD:?}@postgres/mithril
      MITHRIL_MASTER_KEY: ${MITHRIL_MASTER_KEY:?}
      MITHRIL_SERVICE_KEY: ${MITHRIL_SERVICE_KEY:?}
      MITHRIL_PUBLIC_URL: ${MITHRIL_PUBLIC_URL:-http://127.0.0.1:4000}
      MITHRIL_GATEWAY_CONFIG: ${MITHRIL_GATEWAY_CONFIG:-/etc/mithril/gateway-config.yaml}
    volumes:
      - ./config:/etc/mithril:ro
    ports:
      - 127.0.0.1:4000:4000
      - 127.0.0.1:4001:4001
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 20s

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: mithril
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=mithril]
      interval: 2s
      retries: 30

volumes:
  postgres:
