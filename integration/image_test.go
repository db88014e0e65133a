//go:build integration

package integration

import (
	"archive/tar"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// shell runs commands in one folder, with some variables.
type shell struct {
	*testing.T
	dir string
	env []string
}

func (s shell) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(testkit.Tool(s, name), args...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), s.env...)
	return cmd
}

// must gives the command's standard output, trimmed.
func (s shell) must(name string, args ...string) string {
	s.Helper()
	var stderr strings.Builder
	cmd := s.command(name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		s.Fatalf("%s %s: %v\n%s%s", name, strings.Join(args, " "), err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// afterwards runs a command when the test ends.
func (s shell) afterwards(name string, args ...string) {
	s.Cleanup(func() {
		if out, err := s.command(name, args...).CombinedOutput(); err != nil {
			s.Errorf("%s %s: %v\n%s", name, strings.Join(args, " "), err, out)
		}
	})
}

func (s shell) with(env ...string) shell {
	s.env = append(s.env[:len(s.env):len(s.env)], env...)
	return s
}

func uniqueName() string { return "prefetchlab-test-" + strings.ToLower(rand.Text()[:8]) }

// freshClone is a clone of the checkout as it stands, changes not yet committed included.
func freshClone(t *testing.T) shell {
	source, clone := shell{T: t, dir: t.TempDir()}, shell{T: t, dir: t.TempDir()}
	source.must("git", "init", "-q")
	source.must("git", "--work-tree", testkit.Root(), "add", "-A")
	source.must("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "snapshot")
	clone.must("git", "clone", "-q", "file://"+source.dir, ".")
	return clone
}

// releaseCache holds what is compiled with the flags of a release, so that
// the archive and the image do not each compile it.
func releaseCache() string { return filepath.Join(testkit.Root(), "bin", "release-cache") }

// goStandIn stands in for the golang image: this machine's toolchain, with the
// modules that a build needs and no way to fetch others.
func goStandIn(s shell) (image string) {
	proxy := filepath.Join(s.must("go", "env", "GOMODCACHE"), "cache", "download")
	modules := shell{T: s.T, dir: s.dir, env: []string{"GOMODCACHE=" + s.TempDir(), "GOPROXY=file://" + proxy, "GOFLAGS=-modcacherw", "GONOSUMDB=*"}}
	s.must("go", "mod", "download")
	modules.must("go", "mod", "download")
	s.with("CGO_ENABLED=0", "GOCACHE="+releaseCache()).must("go", "build", "-trimpath", ".")
	return importImage(s, func(r rootfs) {
		root := s.must("go", "env", "GOROOT")
		for _, part := range []string{"bin/go", "pkg", "src", "lib", "go.env", "VERSION"} {
			r.copy(filepath.Join(root, part), "usr/local/go/"+part)
		}
		r.copy(modules.must("go", "env", "GOMODCACHE"), "go/pkg/mod")
		r.copy(releaseCache(), "root/.cache/go-build")
		r.copy("/etc/ssl/certs/ca-certificates.crt", "etc/ssl/certs/ca-certificates.crt")
		r.programs("sh", "mkdir", "cp")
		r.folder("tmp")
	}, "ENV PATH=/usr/local/go/bin:/bin HOME=/root GOPATH=/go GOPROXY=off GOTOOLCHAIN=local")
}

// prometheusStandIn is Debian's Prometheus, laid out as in the public image.
func prometheusStandIn(s shell) (image string) {
	return importImage(s, func(r rootfs) {
		r.programs("prometheus", "promtool")
		r.folder("prometheus")
	}, "USER 65534", `ENTRYPOINT ["/bin/prometheus"]`,
		`CMD ["--config.file=/etc/prometheus/prometheus.yml", "--storage.tsdb.path=/prometheus"]`)
}

// pythonStandIn is Debian's Python, with its own modules and none of their libraries.
func pythonStandIn(s shell) (image string) {
	const python = "/usr/bin/python3" // the one on the PATH may be a script
	return importImage(s, func(r rootfs) {
		r.programs(python)
		modules := s.must(python, "-c", "import sysconfig; print(sysconfig.get_path('stdlib'))")
		r.copy(modules, modules[1:])
	}, "ENV PATH=/bin PYTHONHOME=/usr")
}

func importImage(s shell, fill func(rootfs), changes ...string) (image string) {
	file, err := os.Create(filepath.Join(s.TempDir(), "rootfs.tar"))
	if err != nil {
		s.Fatal(err)
	}
	r := rootfs{s, tar.NewWriter(file)}
	fill(r)
	r.check(errors.Join(r.out.Close(), file.Close()))
	image = uniqueName()
	args := []string{"import", "--change", "LABEL " + image + "=stand-in"}
	for _, change := range changes {
		args = append(args, "--change", change)
	}
	s.must("docker", append(args, file.Name(), image)...)
	s.afterwards("docker", "image", "prune", "--all", "--force", "--filter", "label="+image) // it, and the stages built on it
	return image
}

type rootfs struct {
	shell
	out *tar.Writer
}

func (r rootfs) check(err error) {
	if r.Helper(); err != nil {
		r.Fatal(err)
	}
}

func (r rootfs) folder(name string) {
	r.check(r.out.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: name + "/", Mode: 0o1777}))
}

// programs adds each to /bin, with the libraries that it loads.
func (r rootfs) programs(names ...string) {
	var libraries []string
	for _, name := range names {
		path := testkit.Tool(r, name)
		r.copy(path, "bin/"+filepath.Base(name))
		libraries = append(libraries, regexp.MustCompile(`/\S+`).FindAllString(r.must("ldd", path), -1)...)
	}
	slices.Sort(libraries)
	for _, library := range slices.Compact(libraries) {
		r.copy(library, library[1:])
	}
}

// copy adds a file or a tree, less what only tests need.
func (r rootfs) copy(from, to string) {
	from, err := filepath.EvalSymlinks(from)
	r.check(err)
	r.check(filepath.Walk(from, func(path string, info fs.FileInfo, err error) error {
		switch {
		case err != nil:
			return err
		case info.Name() == "testdata" && info.IsDir():
			return fs.SkipDir
		case !info.Mode().IsRegular() || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		r.check(r.out.WriteHeader(&tar.Header{Name: to + path[len(from):], Mode: 0o755, Size: info.Size(), ModTime: info.ModTime()}))
		_, err = io.Copy(r.out, file)
		return err
	}))
}
