package check

import (
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"
)

var composeSecrets = types.Mapping{
	"NATS_SERVICE_PASSWORD": "p1", "NATS_PRODUCER_PASSWORD": "p2", "NATS_NFVO_PASSWORD": "p3",
	"NATS_ROUTE_PASSWORD": "p4", "HTTP_TOKEN": "p5",
}

func loadCompose(t *testing.T, environment types.Mapping) (*types.Project, error) {
	dir, err := filepath.Abs("..")
	must(t, err)
	return loader.LoadWithContext(t.Context(), types.ConfigDetails{
		WorkingDir:  dir,
		ConfigFiles: []types.ConfigFile{{Filename: filepath.Join(dir, "compose.yaml")}},
		Environment: maps.Clone(environment),
	}, loader.WithProfiles([]string{"osm"}))
}

func TestCompose(t *testing.T) {
	project, err := loadCompose(t, composeSecrets)
	must(t, err)
	for name, service := range project.Services {
		for variable := range service.Environment {
			checkSetting(t, variable)
		}
		for _, port := range service.Ports {
			if port.HostIP != "127.0.0.1" {
				t.Errorf("%s publishes port %s beyond loopback", name, port.Published)
			}
		}
		for _, volume := range service.Volumes {
			if _, err := os.Stat(volume.Source); volume.Type == types.VolumeTypeBind && err != nil {
				t.Error(err)
			}
		}
		if service.Build != nil {
			read(t, filepath.Join(service.Build.Context, service.Build.Dockerfile))
		}
	}
	servers := []string{"nats-1", "nats-2", "nats-3"}
	for _, name := range servers {
		checkNATS(t, name, project.Services[name].Environment.ToMapping(), servers...)
	}
	if worker := project.Services["worker"]; worker.GetScale() < 2 || worker.ContainerName != "" || len(worker.Ports) > 0 {
		t.Error("the workers cannot be scaled")
	}
}

func TestComposeHasNoDefaultSecret(t *testing.T) {
	for name := range composeSecrets {
		environment := maps.Clone(composeSecrets)
		environment[name] = ""
		if _, err := loadCompose(t, environment); err == nil {
			t.Errorf("it loads without %s", name)
		}
	}
}
