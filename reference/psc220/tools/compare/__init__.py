"""Where another system's figures, or a stack of bills, depart from ours: by how much, and then why.

"Their" means the system or the bills being checked, and "our" means psc220.

`claims` pairs their figures with ours, within the allowances of `rounding`. `doubts` sets aside what an open
reading or an unchecked line could explain, and `money` takes what is left as the overcharge. Only then does
`search` look for causes, so no cause can move a dollar.
"""
