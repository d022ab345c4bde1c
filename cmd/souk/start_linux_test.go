package main

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// idleTime is how long a server is left alone before its memory counts as idle.
const idleTime = 2 * time.Second

// BenchmarkStart runs the real binary, or the one that SOUK_BINARY names. Its ns/op
// is the time from exec until /readyz has answered. Run it with -benchtime 5x.
func BenchmarkStart(b *testing.B) {
	binary := os.Getenv("SOUK_BINARY")
	if binary == "" {
		binary = filepath.Join(b.TempDir(), "souk")
		testenv.Output(b, exec.CommandContext(b.Context(), "go", "build", "-o", binary, ".")) //nolint:gosec // The path is in the benchmark's own folder.
	}
	used := b.TempDir()
	startBinary(b, binary, used).stop()
	for _, start := range []struct {
		name    string
		dataDir func() string
	}{{"first", b.TempDir}, {"later", func() string { return used }}} {
		b.Run(start.name, func(b *testing.B) {
			var cpu, atReady, idle, afterLogin float64
			for b.Loop() {
				p := startBinary(b, binary, start.dataDir())
				b.StopTimer()
				cpu, atReady = cpu+p.cpuMilliseconds(), atReady+p.residentMB()
				time.Sleep(idleTime)
				idle += p.residentMB()
				operator := &gen.HTTPTransport{Server: p.url, User: "administrator", Password: souktest.Password, Client: p.client}
				testenv.Must(gen.NewIdentityServiceClient(operator).GetCurrentUserDetails(b.Context()))(b)
				time.Sleep(idleTime)
				afterLogin += p.residentMB()
				p.stop()
				b.StartTimer()
			}
			for unit, sum := range map[string]float64{"cpu-ms": cpu, "MB-ready": atReady, "MB-idle": idle, "MB-idle-after-login": afterLogin} {
				b.ReportMetric(sum/float64(b.N), unit)
			}
		})
	}
}

type startedBinary struct {
	b      *testing.B
	cmd    *exec.Cmd
	url    string
	client *http.Client
}

func startBinary(b *testing.B, binary, dataDir string) *startedBinary {
	b.Helper()
	p := &startedBinary{b: b, cmd: exec.CommandContext(b.Context(), binary, "serve", "--data", dataDir, "--listen", "127.0.0.1:0")} //nolint:gosec // It is the binary under test.
	p.cmd.Env = []string{"SOUK_ADMIN_PASSWORD=" + souktest.Password}
	stdout := testenv.Must(p.cmd.StdoutPipe())(b)
	testenv.Check(b, p.cmd.Start())
	p.url = strings.TrimSpace(strings.TrimPrefix(testenv.Must(bufio.NewReader(stdout).ReadString('\n'))(b), "Souk is ready at "))
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(testenv.Must(os.ReadFile(filepath.Join(dataDir, "certs", "ca.pem")))(b))
	p.client = &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}}}
	response, err := p.client.Get(p.url + "/readyz")
	testenv.Check(b, err)
	defer response.Body.Close()
	testenv.Equal(b, "the status of /readyz", response.StatusCode, http.StatusOK)
	return p
}

func (p *startedBinary) stop() {
	p.client.CloseIdleConnections()
	testenv.Check(p.b, p.cmd.Process.Signal(os.Interrupt))
	testenv.Check(p.b, p.cmd.Wait())
}

func (p *startedBinary) proc(file string) string {
	return string(testenv.Must(os.ReadFile(fmt.Sprint("/proc/", p.cmd.Process.Pid, "/", file)))(p.b)) //nolint:gosec // The process is the benchmark's own.
}

func (p *startedBinary) residentMB() float64 {
	var size, pages int
	testenv.Must(fmt.Sscan(p.proc("statm"), &size, &pages))(p.b)
	return float64(pages*os.Getpagesize()) / 1e6
}

// cpuMilliseconds is what other work on the machine distorts least.
func (p *startedBinary) cpuMilliseconds() float64 {
	const msPerTick = 10
	_, rest, _ := strings.Cut(p.proc("stat"), ") ")
	var user, system float64
	testenv.Must(fmt.Sscan(strings.Join(strings.Fields(rest)[11:13], " "), &user, &system))(p.b)
	return (user + system) * msPerTick
}
