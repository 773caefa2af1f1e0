package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
)

func TestBrowserChangesTheGrouping(t *testing.T) {
	begin(t)
	const name = "08-your-growth-data.ipynb"
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, name), readFile(t, filepath.Join(checkout, "notebooks", name)))
	browser := chromium(t)
	lab := startLab(t, dir, "/")

	response, err := http.Get("http://" + lab.Host + "/api/contents")
	if err != nil {
		t.Fatal(err)
	}
	if _ = response.Body.Close(); response.StatusCode != http.StatusForbidden {
		t.Errorf("without the token, JupyterLab answers %s", response.Status)
	}
	drive(t, browser, "regroup", lab, name)
}

func TestBrowserMovesAWidgetBehindAPrefix(t *testing.T) {
	begin(t)
	const name = "10-explore.ipynb"
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, name), readFile(t, filepath.Join(checkout, "notebooks", name)))
	drive(t, chromium(t), "explore", startLab(t, dir, "/user/student/"), name)
}

func TestBrowserUsesEveryControlOverHTTPS(t *testing.T) {
	begin(t)
	dir := t.TempDir()
	writeNotebook(t, filepath.Join(dir, "n.ipynb"), `%%
nb.Show("above")
nb.Explore(func(c nb.Choices) {
	if c.Text("kind") != "plain" {
		nb.Must(0, errors.New("cannot draw "+c.Text("kind")))
	}
	fmt.Println(c.Text("kind"), c.Number("k"), c.On("band"))
}, nb.Menu("kind", "plain", "<b>ω</b>"), nb.Slider("k", 0, 1, 0.25, 0.5), nb.Switch("band", true))
nb.Explore(func(c nb.Choices) { nb.Show("second " + c.Text("which")) }, nb.Menu("which", "a", "b"))`,
		"%%\nnb.Show(\"a later cell\")")
	browser := chromium(t)
	lab := startLab(t, dir, "/class/seat-2/")
	proxy := httptest.NewTLSServer(httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: lab.Host}))
	defer proxy.Close()
	defer proxy.CloseClientConnections()
	lab.Scheme, lab.Host = "https", proxy.Listener.Addr().String()
	drive(t, browser, "controls", lab, "n.ipynb")
}

// startLab runs `littoral lab` until the test ends, and returns the address it prints.
func startLab(t *testing.T, dir, prefix string) *url.URL {
	t.Helper()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	port := free.Addr().(*net.TCPAddr).Port
	_ = free.Close()
	cmd := exec.Command(binary(), "lab", dir, "--no-browser", "--port", strconv.Itoa(port), "--base-url", prefix,
		"--", "--LabApp.expose_app_in_browser=True", "--LabApp.workspaces_dir="+t.TempDir())
	cmd.Dir = checkout
	cmd.Env = append(cmd.Environ(), "GOPROXY=off", "PIP_NO_INDEX=1")
	log, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
	})
	address := regexp.MustCompile(`http://127\.0\.0\.1:\d+\S*\?token=[0-9a-f]{32,}`)
	var said strings.Builder
	for lines := bufio.NewScanner(log); lines.Scan(); {
		fmt.Fprintln(&said, lines.Text())
		if found := address.FindString(lines.Text()); found != "" {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			lab, err := url.Parse(found)
			if err != nil {
				t.Fatal(err)
			}
			return lab
		}
	}
	t.Fatalf("JupyterLab gave no address on loopback with a token:\n%s", &said)
	return nil
}

func chromium(t *testing.T) string {
	t.Helper()
	for _, name := range []string{os.Getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	lacking(t, "this test needs Chromium: install it, or set CHROMIUM to the browser's path")
	return ""
}

var installingPlaywright sync.Mutex

// drive plays one scenario of testdata/browser.py in a notebook.
func drive(t *testing.T, browser, scenario string, lab *url.URL, name string) {
	t.Helper()
	python, packages := privatePython(t), filepath.Join(scratch, "playwright")
	func() {
		installingPlaywright.Lock()
		defer installingPlaywright.Unlock()
		if _, err := os.Stat(packages); err != nil {
			mustRun(t, "", nil, python, "-m", "pip", "install", "--no-deps", "--no-compile", "--target", packages, "-r", "testdata/requirements.txt")
		}
	}()
	mustRun(t, "", []string{"PYTHONPATH=" + packages}, python, "testdata/browser.py", browser, scenario, lab.JoinPath("tree", name).String())
}
