package resilience

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
)

// rideOut has an outage strike during trade and a billing run, and checks what follows from it.
func rideOut(t *testing.T, server *node, begin, end func(), wantProblem string) {
	const months = 12
	w := world(t, server)
	b := openBusiness(t, w, souktest.Epoch, months)
	awaitReadiness(t, w, http.StatusOK)
	b.startBilling(months)
	failures := b.trade(10+seeded(t).IntN(20), begin)
	if len(failures) == 0 {
		t.Fatal("no call failed")
	}
	for _, err := range failures {
		testenv.Contains(t, testenv.ErrorAs[*gen.Fault](t, err).Text, "database is unavailable or full")
	}
	testenv.Contains(t, awaitReadiness(t, w, http.StatusServiceUnavailable), wantProblem)
	alive, _ := status(t, w, "/healthz")
	testenv.Equal(t, "/healthz", alive, http.StatusOK)

	end()
	awaitReadiness(t, w, http.StatusOK)
	testenv.Check(t, errors.Join(b.recordEvent(), b.comeAndGo()))
	b.audit()
	b.startBilling(months + 1)
	b.auditBills(months + 1)
}

func TestAFullDiskGivesFaultsUntilThereIsRoom(t *testing.T) {
	parallelOn(t, store.SQLite)
	dir := t.TempDir()
	onOwnDisk := unix.Mount("tmpfs", dir, "tmpfs", 0, "size=64m") == nil
	if onOwnDisk {
		t.Cleanup(func() { testenv.Check(t, unix.Unmount(dir, unix.MNT_DETACH)) })
	}
	server := newNode(t, dir, "", "--test-clock").start()
	ballast := filepath.Join(dir, "ballast")
	fill := func() {
		// The log is emptied first, or writes would go on in the room that it has.
		db := storetest.Open(t, filepath.Join(dir, "souk.db"))
		for busy := 1; busy != 0; {
			if err := db.SQL().QueryRowContext(t.Context(), `PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, new(int), new(int)); err != nil {
				t.Error(err)
				return
			}
		}
		if err := os.WriteFile(ballast, make([]byte, 64<<20), 0o600); !errors.Is(err, unix.ENOSPC) {
			t.Errorf("filling the disk ended with %v", err)
		}
	}
	free := func() { testenv.Check(t, os.Remove(ballast)) }
	if !onOwnDisk {
		t.Log("mounting needs root, so a limit on the size of the server's files stands in for a full disk")
		limit := func(size uint64) {
			if err := unix.Prlimit(server.process.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil); err != nil {
				t.Error(err)
			}
		}
		fill, free = func() { limit(0) }, func() { limit(unix.RLIM_INFINITY) }
	}
	rideOut(t, server, fill, free, "takes no writes")
}

func TestALostDatabaseGivesFaultsUntilItIsBack(t *testing.T) {
	parallelOn(t, store.Postgres)
	r, database := newRelay(t, storetest.New(t, store.Postgres))
	server := newNode(t, t.TempDir(), database, "--test-clock").start()
	rideOut(t, server, func() { r.setCut(true) }, func() { r.setCut(false) }, "does not answer")
}

// relay stands between a server and the socket of its PostgreSQL.
type relay struct {
	mu   sync.Mutex
	cut  bool
	open []net.Conn
}

// newRelay also returns the URL of the database behind it.
func newRelay(t *testing.T, database string) (*relay, string) {
	listener := testenv.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	r, target := new(relay), testenv.Must(url.Parse(database))(t)
	t.Cleanup(func() {
		r.setCut(true)
		testenv.Check(t, listener.Close())
	})
	query := target.Query()
	socket := filepath.Join(query.Get("host"), ".s.PGSQL.5432")
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			go r.serve(near, socket)
		}
	}()
	query.Del("host")
	target.Host, target.RawQuery = listener.Addr().String(), query.Encode()
	return r, target.String()
}

func (r *relay) serve(near net.Conn, socket string) {
	defer near.Close()
	far, err := new(net.Dialer).DialContext(context.Background(), "unix", socket)
	if err != nil {
		return
	}
	defer far.Close()
	r.mu.Lock()
	cut := r.cut
	r.open = append(r.open, near)
	r.mu.Unlock()
	if cut {
		return
	}
	go func() {
		_, _ = io.Copy(near, far) // Either end may break off.
		_ = near.Close()
	}()
	_, _ = io.Copy(far, near)
}

func (r *relay) setCut(cut bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, conn := range r.open {
		_ = conn.Close() // It may be closed already.
	}
	r.cut, r.open = cut, nil
}
