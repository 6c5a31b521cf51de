apiVersion: batch/v1
kind: Job
metadata:
  name: gridcommit-migrate
spec:
  # It removes itself, so that applying the next version runs it again.
  ttlSecondsAfterFinished: 60
  template:
    spec:
      restartPolicy: OnFailure
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: migrate
          image: gridcommit
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          command: [gridcommit, migrate]
          envFrom:
            - secretRef: {name: gridcommit-servers}
