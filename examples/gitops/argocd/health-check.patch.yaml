# Teaches Argo CD the health of Sluice's objects. Merge it into its ConfigMap:
#   kubectl -n argocd patch configmap argocd-cm --type merge --patch-file health-check.patch.yaml
data:
  resource.customizations.health.sluice.dev_StreamDeployment: |
    local status = obj.status or {}

    local function condition(kind, value)
      for _, found in ipairs(status.conditions or {}) do
        if found.type == kind and found.status == value then return found end
      end
    end

    local function health(word, found)
      local message = found.message ~= "" and found.message or found.reason
      return { status = word, message = message }
    end

    local unseen = { message = "Waiting for the operator to see this spec." }
    local restart = (obj.metadata.annotations or {})["sluice.dev/restartedAt"] or ""
    if (status.observedGeneration or -1) < (obj.metadata.generation or 0)
      or (restart ~= "" and restart ~= status.observedRestart) then
      return health("Progressing", condition("ReleaseAccepted", "Unknown") or unseen)
    end

    -- While the pods are being replaced, or soon may be, the trouble of the old ones does not count.
    local changing = {
      AwaitingRelease = true, UnknownService = true, AwaitingDependency = true,
      DependencyMissing = true, ReferenceMissing = true, RollingOut = true, OnProbation = true,
    }
    local reconciling = condition("Reconciling", "True") or {}
    local unready = condition("Ready", "False")
    if changing[reconciling.reason] then return health("Progressing", unready or reconciling) end

    -- A first release that is kept back, as for its promotion, is the filter doing its job.
    local stalled = condition("Stalled", "True")
    if stalled and stalled.reason == "NoAcceptedRelease" and status.phase == "Pending" then
      local release = (condition("ReleaseAccepted", "False") or {}).reason
      if release == "Held" or release == "Rejected" then return health("Healthy", stalled) end
    end

    -- These mend themselves. Any other trouble with a volume waits for its owner.
    local passing = { ClaimUnbound = true, ClaimTerminating = true, Resizing = true }
    local volume = condition("StateReady", "False")
    local trouble = stalled
      or (volume and not passing[volume.reason] and volume)
      or condition("PublicAccessReady", "False")
      or condition("Flowing", "False")
      or (status.phase == "Degraded" and unready)
    if trouble then return health("Degraded", trouble) end
    if reconciling.reason == "DependencyHeld" then return health("Healthy", reconciling) end

    local ready = condition("Ready", "True")
    if not ready then return health("Progressing", unready or unseen) end
    if obj.spec.desiredStatus == "Stopped" then return health("Suspended", ready) end

    -- A held release is the filter doing its job, so it shows in the message alone.
    return health("Healthy", condition("ReleaseAccepted", "False") or ready)

  # A chart or a filter is Progressing until the operator has copied its data into an annotation. By
  # then the statuses of its namespace's deployments tell of it. Every other ConfigMap is Healthy.
  resource.customizations.health.ConfigMap: |
    local name = obj.metadata.name
    local labels = obj.metadata.labels or {}
    local annotations = obj.metadata.annotations or {}
    local isChart = name == "containerversions" or labels["sluice.dev/release-chart"] == "true"
    local isFilter = name == "release-filter" or labels["sluice.dev/release-filter"] == "true"
    if not (isChart or isFilter) then return { status = "Healthy" } end

    local function copyOf(data)
      local keys, copy = {}, ""
      for key in pairs(data) do keys[#keys + 1] = key end
      table.sort(keys)
      for _, key in ipairs(keys) do copy = copy .. "[" .. key .. "]\n" .. data[key] .. "\n" end
      return copy
    end

    local tooLarge = annotations["sluice.dev/judged-digest"] ~= nil
    if not tooLarge and annotations["sluice.dev/judged"] ~= copyOf(obj.data or {}) then
      return { status = "Progressing", message = "Waiting for Sluice's release gate to judge it." }
    end

    local mistake = annotations["sluice.dev/invalid"]
    if mistake then return { status = "Degraded", message = mistake } end
    return { status = "Healthy", message = annotations["sluice.dev/held"] }
