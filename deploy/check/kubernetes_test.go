package check

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"
)

// scaledObject is the part of KEDA's resource that is used. KEDA's own types
// would bring in the clients of every system that it scales on.
type scaledObject struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata"`
	Spec              struct {
		Target struct {
			Name string `json:"name"`
		} `json:"scaleTargetRef"`
		Min      int `json:"minReplicaCount"`
		Max      int `json:"maxReplicaCount"`
		Triggers []struct {
			Type     string            `json:"type"`
			Metadata map[string]string `json:"metadata"`
		} `json:"triggers"`
	} `json:"spec"`
}

func (s *scaledObject) DeepCopyObject() runtime.Object { return new(*s) }

// build does what "kubectl apply -k" does before it calls a cluster, with the
// optional resources switched on, and decodes the result strictly.
func build(t *testing.T) []runtime.Object {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("..")))
	everything := strings.ReplaceAll(read(t, "../kustomization.yaml"), "# - kubernetes/", "- kubernetes/")
	must(t, os.WriteFile(filepath.Join(dir, "kustomization.yaml"), []byte(everything), 0o644))
	files, err := os.ReadDir("../kubernetes")
	must(t, err)
	for _, file := range files {
		if !strings.Contains(everything, "- kubernetes/"+file.Name()) {
			t.Errorf("kustomization.yaml does not list %s", file.Name())
		}
	}
	resources, err := krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), dir)
	must(t, err)

	scheme, kinds := runtime.NewScheme(), runtime.NewSchemeBuilder(corev1.AddToScheme, appsv1.AddToScheme, policyv1.AddToScheme)
	must(t, kinds.AddToScheme(scheme))
	scheme.AddKnownTypeWithName(schema.GroupVersionKind{Group: "keda.sh", Version: "v1alpha1", Kind: "ScaledObject"}, &scaledObject{})
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	var objects []runtime.Object
	for _, resource := range resources.Resources() {
		object, _, err := decoder.Decode([]byte(resource.MustYaml()), nil, nil)
		if err != nil {
			t.Fatalf("%s: %v", resource.CurId(), err)
		}
		objects = append(objects, object)
	}
	return objects
}

func all[T runtime.Object](objects []runtime.Object) (found []T) {
	for _, object := range objects {
		if typed, ok := object.(T); ok {
			found = append(found, typed)
		}
	}
	return found
}

func TestKubernetes(t *testing.T) {
	objects := build(t)
	configMaps := map[string]map[string]string{}
	for _, configMap := range all[*corev1.ConfigMap](objects) {
		configMaps[configMap.Name] = configMap.Data
	}

	nats := all[*appsv1.StatefulSet](objects)[0]
	environment := checkPod(t, nats.Spec.Selector, nats.Spec.Template, configMaps)
	checkNATS(t, environment["NATS_NAME"], environment, "nats-0.nats", "nats-1.nats", "nats-2.nats")
	pods := []corev1.PodTemplateSpec{nats.Spec.Template}
	deployments := map[string]*appsv1.Deployment{}
	for _, d := range all[*appsv1.Deployment](objects) {
		checkPod(t, d.Spec.Selector, d.Spec.Template, configMaps)
		pods, deployments[d.Name] = append(pods, d.Spec.Template), d
	}

	for _, service := range all[*corev1.Service](objects) {
		i := slices.IndexFunc(pods, func(pod corev1.PodTemplateSpec) bool {
			return labels.SelectorFromSet(service.Spec.Selector).Matches(labels.Set(pod.Labels))
		})
		for _, port := range service.Spec.Ports {
			if i < 0 || !hasPort(pods[i].Spec.Containers[0], port.TargetPort.String()) {
				t.Errorf("port %s of service %s leads nowhere", port.Name, service.Name)
			}
		}
	}

	scaler := all[*scaledObject](objects)[0].Spec
	if target := deployments[scaler.Target.Name]; target == nil || target.Spec.Replicas != nil || scaler.Min < 1 || scaler.Max <= scaler.Min {
		t.Errorf("the autoscaler %+v needs a range, and a deployment with no replica count of its own", scaler)
	}
	if got, want := scaler.Triggers[0].Metadata["natsServerMonitoringEndpoint"], nats.Spec.ServiceName+"."+nats.Namespace+".svc"; !strings.HasPrefix(got, want) {
		t.Errorf("the autoscaler asks %s, not %s", got, want)
	}
}

func hasPort(c corev1.Container, name string) bool {
	return slices.ContainsFunc(c.Ports, func(p corev1.ContainerPort) bool { return p.Name == name })
}

// checkPod checks the references that no schema can, and returns the
// environment that the pod's container would have.
func checkPod(t *testing.T, selector *metav1.LabelSelector, pod corev1.PodTemplateSpec, configMaps map[string]map[string]string) map[string]string {
	c := pod.Spec.Containers[0]
	if !maps.Equal(selector.MatchLabels, pod.Labels) {
		t.Errorf("%s: the selector misses the pod", c.Name)
	}
	if !*pod.Spec.SecurityContext.RunAsNonRoot {
		t.Errorf("%s may run as root", c.Name)
	}
	for _, probe := range []*corev1.Probe{c.StartupProbe, c.LivenessProbe, c.ReadinessProbe} {
		if probe == nil || !hasPort(c, probe.HTTPGet.Port.String()) {
			t.Errorf("%s: a probe is missing or names no port", c.Name)
		}
	}
	for _, volume := range pod.Spec.Volumes {
		if volume.ConfigMap != nil && configMaps[volume.ConfigMap.Name] == nil {
			t.Errorf("%s: volume %s has no config map", c.Name, volume.Name)
		}
	}

	environment := map[string]string{}
	for _, source := range c.EnvFrom {
		if configMaps[source.ConfigMapRef.Name] == nil {
			t.Errorf("%s: no config map %s", c.Name, source.ConfigMapRef.Name)
		}
		maps.Copy(environment, configMaps[source.ConfigMapRef.Name])
	}
	for _, variable := range c.Env {
		value := variable.Value
		for earlier, replacement := range environment {
			value = strings.ReplaceAll(value, "$("+earlier+")", replacement)
		}
		if from := variable.ValueFrom; from != nil {
			value = "set-by-the-cluster"
			if from.SecretKeyRef != nil && !strings.Contains(read(t, "../../docs/deployment.md"), from.SecretKeyRef.Key) {
				t.Errorf("docs/deployment.md does not ask for the secret %s", from.SecretKeyRef.Key)
			}
		}
		environment[variable.Name] = value
	}
	for name := range environment {
		checkSetting(t, name)
	}
	return environment
}
