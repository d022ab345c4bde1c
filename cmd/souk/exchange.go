package main

import "github.com/spf13/cobra"

func (a *app) exchangeCommands() []*cobra.Command { return nil }
