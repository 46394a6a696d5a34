apiVersion: apps/v1
kind: Deployment
metadata:
  name: trapline-worker
spec:
  replicas: 2
  # A new pod is ready before an old one goes, and a long restore is not a failed rollout.
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  minReadySeconds: 10
  progressDeadlineSeconds: 3600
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
      # Time to finish a transaction, which may take 30 s, and to leave the group.
      terminationGracePeriodSeconds: 60
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: trapline, app.kubernetes.io/component: worker}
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
          # /healthz passes during a restore of any length. Only /readyz waits for its end.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          # Three minutes: most stalls are the cluster's, and a restart costs a restore.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 18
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
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: trapline-worker
spec:
  maxUnavailable: 1
  # Workers are not ready while Kafka is down, which must not hold up the draining of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: trapline, app.kubernetes.io/component: worker}
