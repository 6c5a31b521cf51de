apiVersion: apps/v1
kind: Deployment
metadata:
  name: gridcommit-api
spec:
  replicas: 2
  selector:
    matchLabels: {app: gridcommit-api}
  template:
    metadata:
      labels: {app: gridcommit-api}
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: api
          image: gridcommit
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          command: [gridcommit, serve, --host, 0.0.0.0, --port, "8000"]
          envFrom:
            - secretRef: {name: gridcommit-servers}
          env:
            - name: GRIDCOMMIT_SERVER_TOKEN
              valueFrom:
                secretKeyRef: {name: gridcommit-access, key: token}
          ports:
            - {name: http, containerPort: 8000}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 4Gi}
          # Not /ready: while the broker is away, the API still takes jobs and gives results.
          readinessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 10
          # Not /health: a restart would not bring the database back.
          livenessProbe:
            tcpSocket: {port: http}
            initialDelaySeconds: 30
---
apiVersion: v1
kind: Service
metadata:
  name: gridcommit-api
spec:
  selector: {app: gridcommit-api}
  ports:
    - {name: http, port: 8000, targetPort: http}
