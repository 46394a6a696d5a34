apiVersion: batch/v1
kind: Job
metadata:
  name: trapline-topics
spec:
  ttlSecondsAfterFinished: 600
  template:
    metadata:
      labels: {app.kubernetes.io/name: trapline, app.kubernetes.io/component: topics}
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      # A service called trapline would otherwise set TRAPLINE_PORT to a URL.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: topics
          image: trapline
          args: [topics, create]
          envFrom:
            - configMapRef: {name: trapline}
            - secretRef: {name: trapline-kafka, optional: true}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
