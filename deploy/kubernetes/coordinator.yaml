apiVersion: apps/v1
kind: Deployment
metadata:
  name: gridcommit-coordinator
spec:
  selector:
    matchLabels: {app: gridcommit-coordinator}
  template:
    metadata:
      labels: {app: gridcommit-coordinator}
    spec:
      terminationGracePeriodSeconds: 630
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: gridcommit
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          command: [gridcommit, worker, --drain, "600", --workers, "0", --coordinators, "2"]
          envFrom:
            - secretRef: {name: gridcommit-servers}
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 12Gi}
