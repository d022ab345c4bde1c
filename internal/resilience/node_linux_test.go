package resilience

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// anyNode is the URL that clients call. Their dialer picks the node and its port.
const anyNode = "https://localhost"

// node is a server that can be killed and started again.
type node struct {
	t         *testing.T
	dir       string
	database  string
	flags     []string
	address   atomic.Pointer[string]
	process   *exec.Cmd
	announced io.Reader
	log       lockedText
}

type lockedText struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *lockedText) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *lockedText) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// newNode takes "" for the embedded database.
func newNode(t *testing.T, dir, database string, flags ...string) *node {
	n := &node{t: t, dir: dir, database: database, flags: flags}
	t.Cleanup(func() {
		n.kill()
		if log := n.log.String(); t.Failed() {
			t.Logf("the end of a node's log:\n%s", log[max(0, len(log)-4000):])
		}
	})
	return n
}

func (n *node) launch() {
	n.t.Helper()
	args := []string{"serve", "--data", n.dir, "--database", n.database, "--listen", "127.0.0.1:0", "--allow-outbound", "127.0.0.0/8", "--log-level", "warn"}
	process := exec.CommandContext(context.Background(), binary, append(args, n.flags...)...)
	process.Env, process.Stderr = []string{"SOUK_ADMIN_PASSWORD=" + souktest.Password}, &n.log
	process.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	n.announced = testenv.Must(process.StdoutPipe())(n.t)
	testenv.Check(n.t, process.Start())
	n.process = process
}

// await returns the log as an error if the process ends before it is ready.
func (n *node) await() error {
	for lines := bufio.NewScanner(n.announced); lines.Scan(); {
		if address, ready := strings.CutPrefix(lines.Text(), "Souk is ready at https://"); ready {
			n.address.Store(&address)
			return nil
		}
	}
	return errors.Join(n.process.Wait(), errors.New(n.log.String()))
}

func (n *node) start() *node {
	n.t.Helper()
	n.launch()
	testenv.Check(n.t, n.await())
	return n
}

// kill gives the process no chance to tidy up.
func (n *node) kill() {
	n.address.Store(nil) // Its port may go to a stranger.
	if n.process != nil {
		_ = n.process.Process.Kill() // It may have ended by itself.
		_ = n.process.Wait()
	}
}

// client reaches the first of the nodes that runs, as a load balancer would.
func client(t *testing.T, nodes ...*node) *http.Client {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(testenv.Must(os.ReadFile(filepath.Join(nodes[0].dir, "certs", "ca.pem")))(t))
	transport := &http.Transport{
		TLSClientConfig: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}, MaxIdleConnsPerHost: 16,
		DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
			for _, n := range nodes {
				if address := n.address.Load(); address != nil {
					return new(net.Dialer).DialContext(ctx, network, *address)
				}
			}
			return nil, errors.New("no node runs")
		},
	}
	t.Cleanup(transport.CloseIdleConnections)
	return &http.Client{Transport: transport}
}

func world(t *testing.T, nodes ...*node) *souktest.World {
	return souktest.Remote(t, anyNode, client(t, nodes...))
}

// status returns that of a GET, and its text.
func status(t *testing.T, w *souktest.World, path string) (int, string) {
	t.Helper()
	answer, err := w.HTTP.Do(testenv.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, w.URL+path, nil))(t))
	testenv.Check(t, err)
	defer answer.Body.Close()
	return answer.StatusCode, string(testenv.Must(io.ReadAll(answer.Body))(t))
}

func awaitReadiness(t *testing.T, w *souktest.World, want int) (text string) {
	t.Helper()
	testenv.Eventually(t, "/readyz answers "+http.StatusText(want), func() bool {
		var got int
		got, text = status(t, w, "/readyz")
		return got == want
	})
	return text
}
