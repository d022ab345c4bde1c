package main

import "github.com/spf13/cobra"

func (a *app) exchangeCommands() []*cobra.Command { return nil }

// exchangeSubcommands are the commands below "souk access" that deal with other organizations.
func (a *app) exchangeSubcommands() []*cobra.Command { return nil }
