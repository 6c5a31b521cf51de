apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [migrate.yaml, api.yaml, coordinator.yaml, worker.yaml, flower.yaml, scaling.yaml]
images:
  # Where you pushed the image that deploy/Dockerfile builds.
  - {name: gridcommit, newName: registry.example.com/gridcommit, newTag: 0.1.0}
