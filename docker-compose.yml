# The service with PostgreSQL. docs/guide/operator.md goes from here to a key and a first decision.
name: bidprice

x-password: &password "${POSTGRES_PASSWORD:?put a password of your own in .env, as docs/guide/operator.md shows}"

services:
  bidprice:
    build: .
    environment:
      BIDPRICE_DATABASE_URL: postgresql://bidprice@postgres/bidprice
      # Apart from the URL, where some characters would need escaping.
      PGPASSWORD: *password
      BIDPRICE_WORKERS: "${BIDPRICE_WORKERS:-2}"
    ports:
      # Plain HTTP, so only to this machine. Others should come through a TLS proxy.
      - "127.0.0.1:${BIDPRICE_PORT:-8000}:8000"
    depends_on:
      postgres:
        condition: service_healthy
    init: true
    restart: unless-stopped
    # The service takes up to 25 s to answer what it has in hand.
    stop_grace_period: 30s

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: bidprice
      POSTGRES_PASSWORD: *password
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while it initialises, PostgreSQL answers on its socket file and then restarts.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=bidprice"]
      interval: 2s
      retries: 60
    restart: unless-stopped

volumes:
  postgres:
