# Needs KEDA. It owns the number of replicas, so those deployments state none.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: gridcommit-worker
spec:
  scaleTargetRef: {name: gridcommit-worker}
  minReplicaCount: 1
  maxReplicaCount: 64
  pollingInterval: 10
  triggers:
    # Through the API, so that TLS, the database number and Sentinels are all as GRIDCOMMIT_BROKER_URL has them.
    - type: metrics-api
      metadata:
        # `default` is the namespace that these files are applied to.
        url: http://gridcommit-api.default.svc:8000/api/v1/workers
        valueLocation: 'queues.gridcommit\.subproblems'
        targetValue: "2"
        authMode: bearer
      authenticationRef: {name: gridcommit-api}
    # The list is empty between rounds, so each running job also keeps two workers.
    - type: postgresql
      metadata:
        query: SELECT 2 * count(*) FROM jobs WHERE state = 'running'
        targetQueryValue: "1"
      authenticationRef: {name: gridcommit-database}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: gridcommit-coordinator
spec:
  scaleTargetRef: {name: gridcommit-coordinator}
  minReplicaCount: 1
  maxReplicaCount: 16
  pollingInterval: 10
  triggers:
    # Jobs wait in the database; the broker only carries calls to wake up.
    - type: postgresql
      metadata:
        query: SELECT count(*) FROM jobs WHERE state IN ('queued', 'running')
        targetQueryValue: "2"
      authenticationRef: {name: gridcommit-database}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: gridcommit-api
spec:
  secretTargetRef:
    - {parameter: token, name: gridcommit-access, key: token}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: gridcommit-database
spec:
  secretTargetRef:
    - {parameter: connection, name: gridcommit-servers, key: GRIDCOMMIT_DATABASE_URL}
