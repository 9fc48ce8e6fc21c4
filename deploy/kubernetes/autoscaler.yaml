# Scales the workers on the batches that wait or are being solved, which KEDA
# reads from the monitoring port of NATS.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: worker
spec:
  scaleTargetRef:
    name: worker
  # Not 0, since a new worker takes seconds to compile HiGHS.
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.vnfplace.svc.cluster.local:8222
        account: VNFPLACE
        stream: VNFPLACE_default_BATCHES
        consumer: workers
        # Batches for each worker.
        lagThreshold: "4"
