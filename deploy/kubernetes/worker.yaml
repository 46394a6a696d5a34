apiVersion: apps/v1
kind: Deployment
metadata:
  name: trapline-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: trapline, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: trapline, app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      # A service called trapline would otherwise set TRAPLINE_PORT to a URL.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: trapline
          args: [worker, --host, 0.0.0.0, --port, "8001"]
          envFrom:
            - configMapRef: {name: trapline}
            - secretRef: {name: trapline-kafka, optional: true}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          ports:
            - {name: http, containerPort: 8001}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 10
---
apiVersion: v1
kind: Service
metadata:
  name: trapline-worker
spec:
  # For Prometheus to find each worker, a stalled one included.
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: trapline, app.kubernetes.io/component: worker}
  ports:
    - {name: http, port: 8001, targetPort: http}
