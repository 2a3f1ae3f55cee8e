# Three NATS nodes and three replicas:
#   MAP=./porto RIDGEWAY_ADMIN_TOKEN=… docker compose up --build
# MAP is a built directory. Clients use 127.0.0.1:50051,127.0.0.1:50052,127.0.0.1:50053.
x-nats: &nats
  image: nats:2.12-alpine
  restart: unless-stopped
  configs: [{source: nats, target: /etc/nats/nats-server.conf}]

x-replica: &replica
  build: .
  restart: unless-stopped
  depends_on: [nats1, nats2, nats3]
  volumes: ["${MAP:?name a built map}:/map:ro"]
  environment:
    RIDGEWAY_CLUSTER: nats://nats1:4222,nats://nats2:4222,nats://nats3:4222
    RIDGEWAY_ADMIN_TOKEN: ${RIDGEWAY_ADMIN_TOKEN:?choose a token}

services:
  nats1: {<<: *nats, environment: {NAME: nats1}, volumes: ["nats1:/data"]}
  nats2: {<<: *nats, environment: {NAME: nats2}, volumes: ["nats2:/data"]}
  nats3: {<<: *nats, environment: {NAME: nats3}, volumes: ["nats3:/data"]}
  replica1: {<<: *replica, ports: ["127.0.0.1:50051:50051"]}
  replica2: {<<: *replica, ports: ["127.0.0.1:50052:50051"]}
  replica3: {<<: *replica, ports: ["127.0.0.1:50053:50051"]}

configs:
  nats:
    content: |
      server_name: $$NAME
      jetstream {store_dir: /data, sync_interval: always}
      cluster {
        name: ridgeway
        port: 6222
        routes: ["nats://nats1:6222", "nats://nats2:6222", "nats://nats3:6222"]
      }

volumes: {nats1: {}, nats2: {}, nats3: {}}
