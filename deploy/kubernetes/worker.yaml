apiVersion: apps/v1
kind: Deployment
metadata:
  name: gridcommit-worker
spec:
  selector:
    matchLabels: {app: gridcommit-worker}
  template:
    metadata:
      labels: {app: gridcommit-worker}
    spec:
      terminationGracePeriodSeconds: 630
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: gridcommit
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          command: [gridcommit, worker, --drain, "600", --workers, "1", --coordinators, "0"]
          envFrom:
            - secretRef: {name: gridcommit-servers}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
