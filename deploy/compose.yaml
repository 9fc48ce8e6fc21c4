# Three NATS servers, the coordinator with the portal, and a pool of workers.
# docs/deployment.md shows how to write the passwords to deploy/.env.
#   docker compose -f deploy/compose.yaml up --detach --scale worker=4
name: vnfplace

x-nats: &nats
  image: nats:2.15-alpine
  command: [--config, /etc/nats/cluster.conf]
  restart: unless-stopped
  healthcheck:
    test: [CMD, wget, -q, --spider, "http://127.0.0.1:8222/healthz?js-server-only=true"]
    interval: 5s
    start_period: 30s

x-nats-environment: &nats-environment
  NATS_SERVICE_PASSWORD: ${NATS_SERVICE_PASSWORD:?see docs/deployment.md}
  NATS_PRODUCER_PASSWORD: ${NATS_PRODUCER_PASSWORD:?see docs/deployment.md}
  NATS_NFVO_PASSWORD: ${NATS_NFVO_PASSWORD:?see docs/deployment.md}
  NATS_ROUTE_PASSWORD: ${NATS_ROUTE_PASSWORD:?see docs/deployment.md}
  NATS_ROUTES: >-
    ["nats://route:${NATS_ROUTE_PASSWORD}@nats-1:6222",
    "nats://route:${NATS_ROUTE_PASSWORD}@nats-2:6222",
    "nats://route:${NATS_ROUTE_PASSWORD}@nats-3:6222"]

x-vnfplace: &vnfplace
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  depends_on:
    nats-1: {condition: service_healthy}
    nats-2: {condition: service_healthy}
    nats-3: {condition: service_healthy}

x-vnfplace-environment: &vnfplace-environment
  VNFPLACE_NATS_URL: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
  VNFPLACE_NATS_USER: service
  VNFPLACE_NATS_PASSWORD: ${NATS_SERVICE_PASSWORD}
  VNFPLACE_REPLICAS: "3"
  VNFPLACE_HTTP: 0.0.0.0:8080
  VNFPLACE_HTTP_TOKEN: ${HTTP_TOKEN:?see docs/deployment.md}
  VNFPLACE_LOG_FORMAT: json

services:
  nats-1:
    <<: *nats
    environment: {<<: *nats-environment, NATS_NAME: nats-1}
    volumes: ["./nats:/etc/nats:ro", "nats-1:/data"]
    ports: ["127.0.0.1:4222:4222"]
  nats-2:
    <<: *nats
    environment: {<<: *nats-environment, NATS_NAME: nats-2}
    volumes: ["./nats:/etc/nats:ro", "nats-2:/data"]
    ports: ["127.0.0.1:4223:4222"]
  nats-3:
    <<: *nats
    environment: {<<: *nats-environment, NATS_NAME: nats-3}
    volumes: ["./nats:/etc/nats:ro", "nats-3:/data"]
    ports: ["127.0.0.1:4224:4222"]

  coordinator:
    <<: *vnfplace
    command: [serve, --workers, "0"]
    environment: *vnfplace-environment
    ports: ["127.0.0.1:8080:8080"]

  worker:
    <<: *vnfplace
    command: [worker]
    environment: *vnfplace-environment
    deploy:
      replicas: 2

  # Started only with --profile osm.
  nfvo:
    <<: *vnfplace
    profiles: [osm]
    command: [nfvo, osm, --mapping, /etc/vnfplace/osm-mapping.yaml]
    volumes: ["./osm-mapping.yaml:/etc/vnfplace/osm-mapping.yaml:ro"]
    environment:
      <<: *vnfplace-environment
      VNFPLACE_NATS_USER: nfvo
      VNFPLACE_NATS_PASSWORD: ${NATS_NFVO_PASSWORD}
      VNFPLACE_OSM_URL: ${OSM_URL:-}
      VNFPLACE_OSM_USER: ${OSM_USER:-}
      VNFPLACE_OSM_PASSWORD: ${OSM_PASSWORD:-}

volumes:
  nats-1:
  nats-2:
  nats-3:
