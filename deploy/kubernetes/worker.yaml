# The solver pool. It has no replica count, which is the autoscaler's to set.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: vnfplace, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: vnfplace, app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      # Otherwise a Service's variables could be taken for settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: vnfplace
          args: [worker]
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
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
