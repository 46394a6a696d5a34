apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [settings.yaml, topics.yaml, worker.yaml, serve.yaml]
images:
  # Set newName to where you pushed the image.
  - {name: trapline, newName: trapline, newTag: 0.3.0}
