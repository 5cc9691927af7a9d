# Put POSTGRES_PASSWORD in a file called .env, then run: docker compose up --build
services:
  choicelab:
    build: .
    command: ["choicelab", "serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "${WORKERS:-2}"]
    environment:
      CHOICELAB_DATABASE_URL: postgresql://choicelab@database/choicelab
      # Kept out of the address, so that it may hold any character.
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      CHOICELAB_PUBLIC_URL: ${CHOICELAB_PUBLIC_URL:-}
      CHOICELAB_API_TOKEN: ${CHOICELAB_API_TOKEN:-}
      # A proxy on the host arrives from Docker's own network.
      CHOICELAB_TRUSTED_PROXIES: ${CHOICELAB_TRUSTED_PROXIES:-172.16.0.0/12,192.168.0.0/16}
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      database:
        condition: service_healthy
    init: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 30s

  database:
    image: postgres:17
    environment:
      POSTGRES_USER: choicelab
      POSTGRES_DB: choicelab
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - data:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "choicelab"]
      interval: 5s
      retries: 20
    restart: unless-stopped

volumes:
  data:
