# The coordinator, with the HTTP API and the portal.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: coordinator
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: vnfplace, app.kubernetes.io/component: coordinator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: vnfplace, app.kubernetes.io/component: coordinator}
    spec:
      automountServiceAccountToken: false
      # Otherwise a Service's variables could be taken for settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: vnfplace
          args: [serve, --workers, "0"]
          envFrom:
            - configMapRef: {name: vnfplace}
          env:
            - name: VNFPLACE_NATS_USER
              value: service
            - name: VNFPLACE_NATS_PASSWORD
              valueFrom: {secretKeyRef: {name: vnfplace, key: NATS_SERVICE_PASSWORD}}
            - name: VNFPLACE_HTTP_TOKEN
              valueFrom: {secretKeyRef: {name: vnfplace, key: HTTP_TOKEN}}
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
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: vnfplace
spec:
  selector: {app.kubernetes.io/name: vnfplace, app.kubernetes.io/component: coordinator}
  ports:
    - {name: http, port: 8080, targetPort: http}
