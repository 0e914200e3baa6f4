# A Dovecot that holds sample mail, and mac-archiver run against it:
#
#   docker compose run --rm archiver
#   docker compose run --rm archiver list
services:
  dovecot:
    build: {context: ., target: dovecot}
    environment:
      DOVECOT_DIR: /data
      DOVECOT_LISTEN: 0.0.0.0
      DOVECOT_PORT: "1143"
      DOVECOT_USERS: demo:sample-password
      DOVECOT_MAIL: /opt/sample-mail
    # The password is public and there is no TLS, so other machines must not reach this port.
    ports: ["127.0.0.1:1143:1143"]
    healthcheck:
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/1143"]
      interval: 2s
      retries: 30

  archiver:
    build: {context: ., target: archiver}
    depends_on:
      dovecot: {condition: service_healthy}
    environment:
      MAC_ARCHIVER_PASSWORD: sample-password
    command: [extract, "imap://demo@dovecot:1143", --allow-plaintext]
    volumes: ["archive:/data"]

volumes:
  archive:
