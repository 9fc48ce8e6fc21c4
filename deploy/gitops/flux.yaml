# Flux Operator installs a Helm release for each VNF of the type FW, on the
# cluster of its site. Copy the file for each type. docs/nfvo.md has the steps.
apiVersion: fluxcd.controlplane.io/v1
kind: ResourceSetInputProvider
metadata:
  name: vnfplace-fw
  namespace: flux-system
  annotations:
    fluxcd.controlplane.io/reconcileEvery: 30s
spec:
  type: ExternalService
  # Keep the two limits equal. Flux drops whatever is past its own without a
  # word, so vnfplace must know it to answer with an error instead.
  url: http://vnfplace.vnfplace.svc:8080/v1/flux/inputs?type=FW&limit=1000
  filter:
    limit: 1000
  # Allows http://. Drop it behind a TLS proxy.
  insecure: true
  secretRef:
    name: vnfplace-token
---
apiVersion: source.toolkit.fluxcd.io/v1
kind: OCIRepository
metadata:
  name: vnfplace-fw
  namespace: flux-system
spec:
  interval: 1h
  # Your chart.
  url: oci://registry.example/charts/firewall
  ref:
    tag: 1.0.0
---
apiVersion: fluxcd.controlplane.io/v1
kind: ResourceSet
metadata:
  name: vnfplace-fw
  namespace: flux-system
spec:
  inputsFrom:
    - kind: ResourceSetInputProvider
      name: vnfplace-fw
  # Whatever a request or the substrate says goes through toJson, and so stays text.
  resourcesTemplate: |
    apiVersion: helm.toolkit.fluxcd.io/v2
    kind: HelmRelease
    metadata:
      # A move changes this name, so the release on the old cluster is uninstalled.
      name: << inputs.placement_id >>
      namespace: flux-system
    spec:
      interval: 10m
      releaseName: << inputs.placement_id >>
      targetNamespace: vnfs
      storageNamespace: vnfs
      install:
        createNamespace: true
      kubeConfig:
        secretRef:
          name: << printf "%s-kubeconfig" inputs.labels.cluster | toJson >>
      chartRef:
        kind: OCIRepository
        name: vnfplace-fw
      values:
        vnfplace:
          id: << inputs.id >>
          request: << inputs.request_id | toJson >>
          site: << inputs.dc | toJson >>
          demand: << inputs.demand | toJson >>
          metadata: << inputs.metadata | toJson >>
