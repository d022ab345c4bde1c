package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/internal/backup"
	"github.com/souk-project/souk/internal/store"
)

func (a *app) backupCommands() []*cobra.Command {
	return []*cobra.Command{a.backupCommand(), a.restoreCommand(), a.migrateCommand()}
}

// onInstallation makes cmd work on a data folder and a database, which it finds as "souk serve" does.
func (a *app) onInstallation(cmd *cobra.Command, run func(context.Context, backup.Installation, []string) error) *cobra.Command {
	var in backup.Installation
	cmd.Flags().StringVar(&in.DataDir, "data", "", "the server's data `folder` (default SOUK_DATA or "+defaultDataDir+")")
	cmd.Flags().StringVar(&in.Database, "database", "", "the server's postgres:// `URL` (default SOUK_DATABASE)")
	cobra.CheckErr(cmd.MarkFlagDirname("data"))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in.DataDir, in.Database = cmp.Or(in.DataDir, a.getenv("SOUK_DATA"), defaultDataDir), cmp.Or(in.Database, a.getenv("SOUK_DATABASE"))
		if err := checkDatabaseFlag(in.Database); err != nil {
			return err
		}
		if err := run(cmd.Context(), in, args); err != nil {
			return errors.New(err.Error()) // Unwrapped, a failed dial would be explained as a missing Souk server.
		}
		return nil
	}
	return cmd
}

func (a *app) backupCommand() *cobra.Command {
	return a.onInstallation(&cobra.Command{
		Use: "backup FILE", Short: "Write the database, keys and certificates to an archive", Args: cobra.ExactArgs(1),
		Long: `Write the database, keys and certificates to an archive, or with "-" to standard output.

The server may be running. The archive is not encrypted and holds every secret of
the installation, so only its owner may read it.`,
		Example: "  souk backup --data /var/lib/souk /var/backups/souk/monday.zip\n  souk backup - | age -r RECIPIENT > monday.zip.age",
	}, func(ctx context.Context, in backup.Installation, args []string) error {
		if args[0] == "-" {
			return a.backupToOutput(ctx, in)
		}
		manifest, err := backup.WriteFile(ctx, in, args[0])
		if err != nil {
			return err
		}
		return a.reportArchive("Wrote and verified "+args[0], manifest)
	})
}

func (a *app) backupToOutput(ctx context.Context, in backup.Installation) error {
	if file, ok := a.stdout.(*os.File); ok {
		switch info, err := file.Stat(); {
		case err != nil:
			return err
		case info.Mode()&fs.ModeCharDevice != 0:
			return errors.New("an archive does not belong on a terminal; name a file or a pipe")
		case info.Mode().IsRegular():
			_ = file.Chmod(0o600) // The shell has made it. Another user's file is theirs to protect.
		}
	}
	_, err := backup.Write(ctx, in, a.stdout)
	return err
}

func (a *app) restoreCommand() *cobra.Command {
	var onlyCheck bool
	cmd := a.onInstallation(&cobra.Command{
		Use: "restore FILE", Short: "Make an installation from an archive", Args: cobra.ExactArgs(1),
		Long: `Make an installation from an archive of "souk backup".

The data folder must be empty or missing, and so must the tables of a PostgreSQL
database. An archive of either database fits both.`,
		Example: "  souk restore monday.zip --data /var/lib/souk\n  souk restore monday.zip --database postgres://souk@db/souk\n  souk restore monday.zip --check",
	}, func(ctx context.Context, into backup.Installation, args []string) (err error) {
		var manifest *backup.Manifest
		done := "Restored and verified " + into.DataDir
		if onlyCheck {
			done = args[0] + " is sound"
			manifest, err = backup.Check(ctx, args[0])
		} else {
			manifest, err = backup.Restore(ctx, args[0], into)
		}
		if err != nil {
			return err
		}
		return a.reportArchive(done, manifest)
	})
	cmd.Flags().BoolVar(&onlyCheck, "check", false, "only read the archive and say whether it is sound")
	return cmd
}

func (a *app) migrateCommand() *cobra.Command {
	return a.onInstallation(&cobra.Command{
		Use: "migrate", Short: "Copy the embedded database into PostgreSQL", Args: cobra.NoArgs,
		Long: `Copy the embedded database into an empty PostgreSQL database, and verify the copy.

Stop the server first. Afterwards start it with the same --data and --database.
The embedded database keeps its data.`,
		Example: "  souk migrate --data /var/lib/souk --database postgres://souk@db/souk",
	}, func(ctx context.Context, in backup.Installation, _ []string) error {
		if in.Database == "" {
			return errors.New("name the PostgreSQL database to copy into with --database")
		}
		copied, err := backup.Migrate(ctx, in.DataDir, in.Database)
		if err != nil {
			return err
		}
		s := summarize(copied)
		return printOne(a, s, []string{"Copied and verified " + s.String() + "."},
			[]string{"Start the server with the same --data and --database; it then leaves " + store.EmbeddedFile + " alone."})
	})
}

type copySummary struct {
	Schema  int64  `json:"schema"`
	Tables  int    `json:"tables"`
	Rows    int64  `json:"rows"`
	Jobs    int64  `json:"jobs"`
	Files   int    `json:"files,omitempty"`
	Created string `json:"created,omitempty"`
	Souk    string `json:"souk,omitempty"`
}

func summarize(c *backup.Contents) copySummary {
	s := copySummary{Schema: c.Schema}
	for _, table := range c.Tables {
		if table.IsJobs() {
			s.Jobs = table.Rows
		} else {
			s.Tables, s.Rows = s.Tables+1, s.Rows+table.Rows
		}
	}
	return s
}

func (s copySummary) String() string {
	return fmt.Sprintf("%d rows in %d tables, %d unfinished jobs", s.Rows, s.Tables, s.Jobs)
}

func (a *app) reportArchive(done string, m *backup.Manifest) error {
	s := summarize(&m.Contents)
	s.Files, s.Created, s.Souk = len(m.Files), formatTime(&m.Created), m.Souk
	return printOne(a, s, []string{fmt.Sprintf("%s: %s, %d files, as of %s.", done, s, s.Files, s.Created)})
}
