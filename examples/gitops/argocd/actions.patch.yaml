# Adds restart, stop and start to the menu of a StreamDeployment. Merge it into Argo CD's ConfigMap:
#   kubectl -n argocd patch configmap argocd-cm --type merge --patch-file actions.patch.yaml
data:
  resource.customizations.actions.sluice.dev_StreamDeployment: |
    discovery.lua: |
      local stopped = obj.spec.desiredStatus == "Stopped"
      return {
        restart = { disabled = stopped, iconClass = "fa fa-fw fa-redo" },
        stop = { disabled = stopped, iconClass = "fa fa-fw fa-stop" },
        start = { disabled = not stopped, iconClass = "fa fa-fw fa-play" },
      }
    definitions:
      - name: restart
        action.lua: |
          local os = require("os")
          obj.metadata.annotations = obj.metadata.annotations or {}
          obj.metadata.annotations["sluice.dev/restartedAt"] = os.date("!%Y-%m-%dT%H:%M:%SZ")
          return obj
      - name: stop
        action.lua: |
          obj.spec.desiredStatus = "Stopped"
          return obj
      - name: start
        action.lua: |
          obj.spec.desiredStatus = "Running"
          return obj
