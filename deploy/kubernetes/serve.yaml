apiVersion: apps/v1
kind: Deployment
metadata:
  name: trapline-serve
spec:
  replicas: 1
  # A new pod is ready before an old one goes, and a long restore is not a failed rollout.
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  minReadySeconds: 10
  progressDeadlineSeconds: 3600
  selector:
    matchLabels: {app.kubernetes.io/name: trapline, app.kubernetes.io/component: serve}
  template:
    metadata:
      labels: {app.kubernetes.io/name: trapline, app.kubernetes.io/component: serve}
    spec:
      automountServiceAccountToken: false
      # A service called trapline would otherwise set TRAPLINE_PORT to a URL.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: tmp, emptyDir: {}}
      containers:
        - name: serve
          image: trapline
          args: [serve, --host, 0.0.0.0, --port, "8000"]
          envFrom:
            - configMapRef: {name: trapline}
            - secretRef: {name: trapline-kafka, optional: true}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          env:
            - name: TRAPLINE_TOKEN
              valueFrom:
                secretKeyRef: {name: trapline-monitor, key: token}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
          ports:
            - {name: http, containerPort: 8000}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
          # /healthz passes during a restore of any length. Only /readyz waits for its end.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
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
  name: trapline-serve
spec:
  selector: {app.kubernetes.io/name: trapline, app.kubernetes.io/component: serve}
  ports:
    - {name: http, port: 8000, targetPort: http}
