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
    - type: redis
      metadata:
        listName: gridcommit.subproblems
        listLength: "2"
      authenticationRef: {name: gridcommit-broker}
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
  name: gridcommit-broker
spec:
  secretTargetRef:
    - {parameter: address, name: gridcommit-access, key: redis-address}
    - {parameter: password, name: gridcommit-access, key: redis-password}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: gridcommit-database
spec:
  secretTargetRef:
    - {parameter: connection, name: gridcommit-servers, key: GRIDCOMMIT_DATABASE_URL}
