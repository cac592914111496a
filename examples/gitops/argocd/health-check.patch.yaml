# Teaches Argo CD the health of a StreamDeployment. Merge it into its ConfigMap:
#   kubectl -n argocd patch configmap argocd-cm --type merge --patch-file health-check.patch.yaml
data:
  resource.customizations.health.sluice.dev_StreamDeployment: |
    local status = obj.status or {}
    if (status.observedGeneration or -1) < (obj.metadata.generation or 0) then
      return { status = "Progressing", message = "Waiting for the operator to see this spec." }
    end

    local function condition(kind, value)
      for _, found in ipairs(status.conditions or {}) do
        if found.type == kind and found.status == value then return found end
      end
    end

    local function words(found)
      if found.message and found.message ~= "" then return found.message end
      return found.reason or ""
    end

    -- These mend themselves. Any other trouble with a volume waits for its owner.
    local passing = { ClaimUnbound = true, ClaimTerminating = true, Resizing = true }
    local volume = condition("StateReady", "False")
    local trouble = condition("Stalled", "True")
      or (volume and not passing[volume.reason] and volume)
      or condition("PublicAccessReady", "False")
      or condition("Flowing", "False")
    if trouble then return { status = "Degraded", message = words(trouble) } end

    if status.phase == "Stopped" then
      return { status = "Suspended", message = "desiredStatus is Stopped." }
    end

    -- A held release is the filter doing its job, so it shows in the message alone.
    local ready = condition("Ready", "True")
    if ready then
      local news = ready.reason == "Restarted" and ready or condition("ReleaseAccepted", "False")
      return { status = "Healthy", message = words(news or ready) }
    end

    local cause = condition("Ready", "False") or condition("Reconciling", "True") or {}
    local health = status.phase == "Degraded" and "Degraded" or "Progressing"
    return { status = health, message = words(cause) }
