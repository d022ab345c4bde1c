package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
)

// openSecrets loads the key that belongs to the database. The first node to
// start makes it, while the others wait.
func (s *Server) openSecrets(ctx context.Context) error {
	db, path := s.env.DB, filepath.Join(s.config.DataDir, secret.KeyFile)
	const remedy = "use the data folder that belongs to this database, or copy its secret.key and certs here"
	return db.WithMigrationLock(ctx, func() error {
		check, err := store.View(ctx, db, func(tx *store.Tx) (string, error) { return tx.Setting(secret.CheckSetting) })
		if err != nil {
			return err
		}
		if _, err := os.Stat(path); check != "" && errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s is missing, and the database's secrets are encrypted with it; %s", path, remedy)
		}
		if s.env.Secrets, err = secret.Load(path); err != nil {
			return err
		}
		if check == "" {
			return db.Write(ctx, func(tx *store.Tx) error {
				return tx.SaveSetting(secret.CheckSetting, string(s.env.Secrets.Seal("Souk")))
			})
		}
		if _, err := s.env.Secrets.Open(secret.Sealed(check)); err != nil {
			return fmt.Errorf("%s is not the key that the database's secrets are encrypted with; %s", path, remedy)
		}
		return nil
	})
}
