package browser_test

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func TestBrowserChangesTheGrouping(t *testing.T) {
	e2e.Begin(t)
	const name = "08-your-growth-data.ipynb"
	dir := t.TempDir()
	e2e.WriteFile(t, filepath.Join(dir, name), e2e.ReadFile(t, filepath.Join(e2e.Checkout, "notebooks", name)))
	lab := startLab(t, dir, "/")

	response, err := http.Get("http://" + lab.Host + "/api/contents")
	if err != nil {
		t.Fatal(err)
	}
	if _ = response.Body.Close(); response.StatusCode != http.StatusForbidden {
		t.Errorf("without the token, JupyterLab answers %s", response.Status)
	}
	drive(t, "regroup", lab, name)
}

func TestBrowserMovesAWidgetBehindAPrefix(t *testing.T) {
	e2e.Begin(t)
	const name = "10-explore.ipynb"
	dir := t.TempDir()
	e2e.WriteFile(t, filepath.Join(dir, name), e2e.ReadFile(t, filepath.Join(e2e.Checkout, "notebooks", name)))
	drive(t, "explore", startLab(t, dir, "/user/student/"), name)
}

func TestBrowserUsesEveryControlOverHTTPS(t *testing.T) {
	e2e.Begin(t)
	dir := t.TempDir()
	e2e.WriteNotebook(t, filepath.Join(dir, "n.ipynb"), `%%
nb.Show("above")
nb.Explore(func(c nb.Choices) {
	if c.Text("kind") != "plain" {
		nb.Must(0, errors.New("cannot draw "+c.Text("kind")))
	}
	fmt.Println(c.Text("kind"), c.Number("k"), c.On("band"))
}, nb.Menu("kind", "plain", "<b>ω</b>"), nb.Slider("k", 0, 1, 0.25, 0.5), nb.Switch("band", true))
nb.Explore(func(c nb.Choices) { nb.Show("second " + c.Text("which")) }, nb.Menu("which", "a", "b"))`,
		"%%\nnb.Show(\"a later cell\")")
	lab := startLab(t, dir, "/class/seat-2/")
	proxy := httptest.NewUnstartedServer(httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: lab.Host}))
	proxy.Config.ErrorLog = log.New(io.Discard, "", 0) // the browser first refuses the certificate
	proxy.StartTLS()
	defer proxy.Close()
	defer proxy.CloseClientConnections()
	lab.Scheme, lab.Host = "https", proxy.Listener.Addr().String()
	drive(t, "controls", lab, "n.ipynb")
}

func TestBrowserOpensReadyAndStopsAtASlip(t *testing.T) {
	e2e.Begin(t)
	dir := t.TempDir()
	lab := startLab(t, dir, "/")
	e2e.WriteNotebook(t, filepath.Join(dir, "n.ipynb"), `var group = "site"`,
		"%%\nfit := nb.Must(growth.Fit(data.Balanophyllia(), growth.Model{Formula: \"length ~ vonbert0(age)\"}))\nnb.Show(group); _ = fit")
	e2e.Drive(t, "testdata/browser.py", "welcome", lab.String())
	drive(t, "slip", lab, "n.ipynb")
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
	cmd := exec.Command(e2e.Binary(), "lab", dir, "--no-browser", "--port", strconv.Itoa(port), "--base-url", prefix,
		"--", "--LabApp.expose_app_in_browser=True", "--LabApp.workspaces_dir="+t.TempDir())
	cmd.Dir = e2e.Checkout
	cmd.Env = append(cmd.Environ(), "GOPROXY=off", "PIP_NO_INDEX=1")
	stderr, err := cmd.StderrPipe()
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
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		fmt.Fprintln(&said, lines.Text())
		if found := address.FindString(lines.Text()); found != "" {
			go func() { _, _ = io.Copy(io.Discard, stderr) }()
			lab, err := url.Parse(found)
			if err != nil {
				t.Fatal(err)
			}
			awaitListening(t, lab.Host)
			return lab
		}
	}
	t.Fatalf("JupyterLab gave no address on loopback with a token:\n%s", &said)
	return nil
}

// awaitListening is needed because JupyterLab prints its address a moment early.
func awaitListening(t *testing.T, host string) {
	t.Helper()
	for range 600 {
		if connection, err := net.Dial("tcp", host); err == nil {
			_ = connection.Close()
			return
		}
		time.Sleep(100 * time.Millisecond)
	}
	t.Fatalf("JupyterLab does not listen on %s", host)
}

// drive plays one scenario of testdata/browser.py in a notebook.
func drive(t *testing.T, scenario string, lab *url.URL, name string) {
	t.Helper()
	address := *lab
	prefix, _, _ := strings.Cut(lab.Path, "/lab")
	address.Path = prefix + "/lab/workspaces/" + scenario + "/tree/" + name // with no other notebook open
	e2e.Drive(t, "testdata/browser.py", scenario, address.String())
}
