package e2e

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestBuildWithoutCgoSaysSo(t *testing.T) {
	u := newUser(t)
	build := exec.Command("go", "build", "-o", u.path("without-cgo"), checkout+"/cmd/mac-archiver")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	demo := u.startTool(u.path("without-cgo"), "demo")
	if demo.wait(1); !strings.Contains(demo.stderr.String(), "install a C compiler") {
		t.Errorf("it says: %s", &demo.stderr)
	}
}
