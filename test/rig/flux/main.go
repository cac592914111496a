// Command flux reconciles one Kustomization once, with the libraries of Flux's kustomize-controller:
// it applies the manifests on its standard input, and runs the Kustomization's health checks.
// Its argument is the Kustomization's spec, as JSON. It prints "applied" between the two steps.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"time"

	"github.com/fluxcd/cli-utils/pkg/kstatus/polling"
	"github.com/fluxcd/cli-utils/pkg/kstatus/polling/clusterreader"
	"github.com/fluxcd/cli-utils/pkg/kstatus/polling/engine"
	"github.com/fluxcd/cli-utils/pkg/object"
	"github.com/fluxcd/pkg/apis/kustomize"
	"github.com/fluxcd/pkg/runtime/cel"
	"github.com/fluxcd/pkg/ssa"
	"github.com/fluxcd/pkg/ssa/utils"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

type kustomization struct {
	Wait             bool
	Timeout          string
	HealthChecks     []struct{ APIVersion, Kind, Namespace, Name string }
	HealthCheckExprs []kustomize.CustomHealthCheck
}

func main() {
	var spec kustomization
	check(json.Unmarshal([]byte(os.Args[1]), &spec))
	manager := newManager(spec)

	objects := must(utils.ReadObjects(os.Stdin))
	changes := must(manager.ApplyAllStaged(context.Background(), objects, ssa.DefaultApplyOptions()))
	fmt.Println(changes)
	fmt.Println("applied")

	awaited := changes.ToObjMetadataSet()
	if !spec.Wait {
		awaited = nil
		for _, one := range spec.HealthChecks {
			kind := schema.FromAPIVersionAndKind(one.APIVersion, one.Kind).GroupKind()
			awaited = append(awaited, object.ObjMetadata{GroupKind: kind, Namespace: one.Namespace, Name: one.Name})
		}
	}
	// The controller fails fast too. It polls every five seconds, which tests need not wait for.
	timeout := must(time.ParseDuration(spec.Timeout))
	check(manager.WaitForSet(awaited, ssa.WaitOptions{Interval: 250 * time.Millisecond, Timeout: timeout, FailFast: true}))
}

func newManager(spec kustomization) *ssa.ResourceManager {
	config := must(clientcmd.BuildConfigFromFlags("", os.Getenv("KUBECONFIG")))
	config.QPS = -1
	kube := must(client.New(config, client.Options{}))
	expressions := must(cel.NewStatusReader(spec.HealthCheckExprs))
	poller := polling.NewStatusPoller(kube, kube.RESTMapper(), polling.Options{
		CustomStatusReaders:  []engine.StatusReader{expressions(kube.RESTMapper())},
		ClusterReaderFactory: engine.ClusterReaderFactoryFunc(clusterreader.NewDirectClusterReader),
	})
	owner := ssa.Owner{Field: "kustomize-controller", Group: "kustomize.toolkit.fluxcd.io"}
	return ssa.NewResourceManager(kube, poller, owner)
}

func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
