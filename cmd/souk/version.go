package main

import (
	"cmp"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/internal/buildinfo"
	"github.com/souk-project/souk/internal/store"
)

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Show which Souk this is", Args: cobra.NoArgs,
		Example: "  souk version --json",
		RunE: func(*cobra.Command, []string) error {
			v := struct {
				buildinfo.Info
				Schema int64 `json:"schema"`
			}{buildinfo.Read(), store.LatestSchema()}
			return printOne(a, v,
				[]string{"Souk", v.Version}, []string{"Commit", cmp.Or(v.Commit, "-")}, []string{"Schema", strconv.FormatInt(v.Schema, 10)},
				[]string{"Go", v.Go}, []string{"Platform", v.Platform})
		},
	}
}
