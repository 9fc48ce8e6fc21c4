# The hand-off to ETSI OSM.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: nfvo
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: vnfplace, app.kubernetes.io/component: nfvo}
  template:
    metadata:
      labels: {app.kubernetes.io/name: vnfplace, app.kubernetes.io/component: nfvo}
    spec:
      automountServiceAccountToken: false
      # Otherwise a Service's variables could be taken for settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: nfvo
          image: vnfplace
          args: [nfvo, osm, --mapping, /etc/vnfplace/osm-mapping.yaml]
          envFrom:
            - configMapRef: {name: vnfplace}
          env:
            - name: VNFPLACE_NATS_USER
              value: nfvo
            - name: VNFPLACE_NATS_PASSWORD
              valueFrom: {secretKeyRef: {name: vnfplace, key: NATS_NFVO_PASSWORD}}
            - name: VNFPLACE_HTTP_TOKEN
              valueFrom: {secretKeyRef: {name: vnfplace, key: HTTP_TOKEN}}
            - name: VNFPLACE_OSM_URL
              valueFrom: {secretKeyRef: {name: osm, key: OSM_URL}}
            - name: VNFPLACE_OSM_USER
              valueFrom: {secretKeyRef: {name: osm, key: OSM_USER}}
            - name: VNFPLACE_OSM_PASSWORD
              valueFrom: {secretKeyRef: {name: osm, key: OSM_PASSWORD}}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: mapping, mountPath: /etc/vnfplace, readOnly: true}
      volumes:
        - {name: tmp, emptyDir: {}}
        - {name: mapping, configMap: {name: osm-mapping}}
