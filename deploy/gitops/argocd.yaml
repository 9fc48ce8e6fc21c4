# Argo CD makes an Application for each VNF of the type FW, on the cluster of
# its site. Copy the ApplicationSet for each type. docs/nfvo.md has the steps.
apiVersion: v1
kind: ConfigMap
metadata:
  name: vnfplace-plugin
  namespace: argocd
  labels:
    app.kubernetes.io/part-of: argocd
data:
  baseUrl: http://vnfplace.vnfplace.svc:8080
  # The key "token" of the secret "vnfplace-token".
  token: $vnfplace-token:token
---
apiVersion: argoproj.io/v1alpha1
kind: ApplicationSet
metadata:
  name: vnfplace-fw
  namespace: argocd
spec:
  goTemplate: true
  goTemplateOptions: [missingkey=error]
  generators:
    - plugin:
        configMapRef:
          name: vnfplace-plugin
        input:
          parameters:
            type: FW
        requeueAfterSeconds: 30
  template:
    metadata:
      # A move changes this name, so what ran on the old cluster is deleted.
      name: "{{ .placement_id }}"
    spec:
      project: default
      destination:
        name: "{{ .labels.cluster }}"
        namespace: vnfs
      source:
        # Your chart.
        repoURL: registry.example/charts
        chart: firewall
        targetRevision: 1.0.0
        helm:
          # Whatever a request or the substrate says goes through toJson, and so stays text.
          values: |
            vnfplace:
              id: {{ .id }}
              request: {{ toJson .request_id }}
              site: {{ toJson .dc }}
              demand: {{ toJson .demand }}
              metadata: {{ toJson .metadata }}
      syncPolicy:
        automated: {prune: true, selfHeal: true}
        syncOptions: [CreateNamespace=true]
