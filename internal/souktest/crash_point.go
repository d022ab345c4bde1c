package souktest

import (
	"context"
	"path/filepath"
	"sync"

	"github.com/souk-project/souk/internal/testenv"
)

// CrashPoint copies an SQLite installation's data as a crash at this moment
// would leave it. The function that it returns restarts the server on that copy,
// as if enough time had passed for the dead process's leases to lapse.
func (w *World) CrashPoint() (restart func()) {
	w.t.Helper()
	image := filepath.Join(w.t.TempDir(), "crashed.db")
	testenv.Must(w.Env.DB.SQL().ExecContext(w.t.Context(), `VACUUM INTO $1`, image))(w.t)
	return func() {
		w.t.Helper()
		w.Config.Database = image
		w.Restart()
		testenv.Must(w.Env.DB.SQL().ExecContext(w.t.Context(), `UPDATE leases SET expires = 0`))(w.t)
	}
}

// StallOnce makes the next call of an operation wait. Arrived is closed when it has come in, and release lets it go on.
func (a *Application) StallOnce(operation string) (arrived <-chan struct{}, release func()) {
	in, out := make(chan struct{}), make(chan struct{})
	var first sync.Once
	a.Intercept(func(_ context.Context, call Call) error {
		if call.Operation == operation {
			first.Do(func() {
				close(in)
				<-out
			})
		}
		return nil
	})
	return in, func() { close(out) }
}
