package main

import "github.com/spf13/cobra"

func (a *app) accessRequestCommands() []*cobra.Command { return nil }

// accessRequestSubcommands are the commands below "souk access" that deal with requests.
func (a *app) accessRequestSubcommands() []*cobra.Command { return nil }
