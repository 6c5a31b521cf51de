apiVersion: apps/v1
kind: Deployment
metadata:
  name: gridcommit-flower
spec:
  replicas: 1
  selector:
    matchLabels: {app: gridcommit-flower}
  template:
    metadata:
      labels: {app: gridcommit-flower}
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: flower
          image: gridcommit
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          command: [celery, --app, gridcommit.workers.flower, flower]
          args: [--address=0.0.0.0, --port=5555, --enable_events=false, --purge_offline_workers=60]
          env:
            - name: GRIDCOMMIT_BROKER_URL
              valueFrom:
                secretKeyRef: {name: gridcommit-servers, key: GRIDCOMMIT_BROKER_URL}
            - name: FLOWER_BASIC_AUTH
              valueFrom:
                secretKeyRef: {name: gridcommit-access, key: flower}
          ports:
            - {name: http, containerPort: 5555}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          readinessProbe:
            httpGet: {path: /healthcheck, port: http}
---
apiVersion: v1
kind: Service
metadata:
  name: gridcommit-flower
spec:
  selector: {app: gridcommit-flower}
  ports:
    - {name: http, port: 5555, targetPort: http}
