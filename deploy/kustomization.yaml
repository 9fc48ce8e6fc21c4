# kubectl apply -k deploy, once the secret of docs/deployment.md exists.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: vnfplace

resources:
  - kubernetes/nats.yaml
  - kubernetes/coordinator.yaml
  - kubernetes/worker.yaml
  # Needs KEDA. Without it, drop this line and use "kubectl scale".
  - kubernetes/autoscaler.yaml
  # Needs the secret "osm" and your own osm-mapping.yaml.
  # - kubernetes/nfvo.yaml

images:
  # Where you pushed the image of deploy/Dockerfile.
  - name: vnfplace
    newName: registry.example/vnfplace
    newTag: latest

configMapGenerator:
  - name: nats
    files: [nats/cluster.conf, nats/server.conf, nats/accounts.conf]
  - name: osm-mapping
    files: [osm-mapping.yaml]
  - name: vnfplace
    literals:
      - VNFPLACE_NATS_URL=nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222
      - VNFPLACE_REPLICAS=3
      - VNFPLACE_HTTP=0.0.0.0:8080
      - VNFPLACE_LOG_FORMAT=json
