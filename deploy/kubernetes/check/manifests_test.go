// Package check reads the manifests into the types that Kubernetes publishes.
// It is a module of its own, to keep those out of the program's dependencies.
package check

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"testing"

	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"
	"sigs.k8s.io/json"
	"sigs.k8s.io/yaml"
)

// decode is as strict as the API server: no unknown, repeated or wrongly capitalised field.
func decode[T any](manifest []byte) (object T, err error) {
	text, err := yaml.YAMLToJSONStrict(manifest)
	if err != nil {
		return object, err
	}
	faults, err := json.UnmarshalStrict(text, &object)
	return object, errors.Join(append(faults, err)...)
}

func read(t *testing.T, name string) []byte {
	t.Helper()
	manifest, err := os.ReadFile("../" + name)
	if err != nil {
		t.Fatal(err)
	}
	return manifest
}

func load[T any](t *testing.T, name string) T {
	t.Helper()
	object, err := decode[T](read(t, name))
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return object
}

func TestMistakesAreFound(t *testing.T) {
	for _, mistake := range []string{"parallelizm: 4", "Parallelism: 4", "parallelism: four", "completions: 4"} {
		if _, err := decode[batch.Job](bytes.Replace(read(t, "job.yaml"), []byte("parallelism: 4"), []byte(mistake), 1)); err == nil {
			t.Errorf("%q passes", mistake)
		}
	}
}

func TestJobRunsEveryShard(t *testing.T) {
	job := load[batch.Job](t, "job.yaml")
	if job.GroupVersionKind() != batch.SchemeGroupVersion.WithKind("Job") || *job.Spec.CompletionMode != batch.IndexedCompletion {
		t.Errorf("not an Indexed Job: %v, %s", job.TypeMeta, *job.Spec.CompletionMode)
	}
	shard := fmt.Sprintf("--shard=$(JOB_COMPLETION_INDEX)/%d", *job.Spec.Completions)
	if arguments := job.Spec.Template.Spec.Containers[0].Args; !slices.Contains(arguments, shard) {
		t.Errorf("%q lacks %s", arguments, shard)
	}
}

func TestExitCodesDecideRetries(t *testing.T) {
	spec := load[batch.Job](t, "job.yaml").Spec
	if spec.BackoffLimitPerIndex == nil || spec.Template.Spec.RestartPolicy != core.RestartPolicyNever {
		t.Error("FailIndex needs backoffLimitPerIndex and restartPolicy Never")
	}
	for code, want := range map[int32]batch.PodFailurePolicyAction{
		75: batch.PodFailurePolicyActionCount, 77: batch.PodFailurePolicyActionFailIndex, 2: batch.PodFailurePolicyActionFailIndex,
	} {
		first := slices.IndexFunc(spec.PodFailurePolicy.Rules, func(rule batch.PodFailurePolicyRule) bool {
			on := rule.OnExitCodes
			return on != nil && on.Operator == batch.PodFailurePolicyOnExitCodesOpIn && slices.IsSorted(on.Values) &&
				*on.ContainerName == spec.Template.Spec.Containers[0].Name && slices.Contains(on.Values, code)
		})
		if first < 0 || spec.PodFailurePolicy.Rules[first].Action != want {
			t.Errorf("exit code %d does not lead to %s", code, want)
		}
	}
}

func TestMountsExist(t *testing.T) {
	pod, claim := load[batch.Job](t, "job.yaml").Spec.Template.Spec, load[core.PersistentVolumeClaim](t, "volume.yaml")
	volumes := map[string]core.Volume{}
	for _, volume := range pod.Volumes {
		volumes[volume.Name] = volume
	}
	for _, mount := range pod.Containers[0].VolumeMounts {
		if _, exists := volumes[mount.Name]; !exists {
			t.Errorf("no volume for %s", mount.MountPath)
		}
	}
	if volumes["secrets"].Secret == nil || volumes["archives"].PersistentVolumeClaim.ClaimName != claim.Name {
		t.Errorf("volumes: %+v", volumes)
	}
	if claim.GroupVersionKind() != core.SchemeGroupVersion.WithKind("PersistentVolumeClaim") || !slices.Contains(claim.Spec.AccessModes, core.ReadWriteMany) {
		t.Errorf("not a claim for several nodes: %+v", claim)
	}
}

func TestCronJobRunsTheSameJob(t *testing.T) {
	cron := load[batch.CronJob](t, "cronjob.yaml")
	if cron.GroupVersionKind() != batch.SchemeGroupVersion.WithKind("CronJob") || cron.Spec.ConcurrencyPolicy != batch.ForbidConcurrent {
		t.Errorf("not a CronJob that runs alone: %v, %s", cron.TypeMeta, cron.Spec.ConcurrencyPolicy)
	}
	if !reflect.DeepEqual(cron.Spec.JobTemplate.Spec, load[batch.Job](t, "job.yaml").Spec) {
		t.Error("the job in cronjob.yaml differs from job.yaml")
	}
}
