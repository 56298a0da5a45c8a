site_name: psc220
site_description: An exact, cited reference implementation of National Grid's (Niagara Mohawk's) tariff P.S.C. No. 220
copyright: psc220 is an independent implementation of P.S.C. No. 220. The filed tariff governs.

# A build empties its folder, and the guides put a user's case in one called site.
site_dir: build/site

# The site must open from a folder with no network: plain .html links, no web fonts, no repository link.
use_directory_urls: false

theme:
  name: material
  custom_dir: docs/.theme
  font: false
  icon:
    logo: material/transmission-tower
  features: [navigation.tabs, navigation.footer, content.code.copy, content.footnote.tooltips]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: custom
      toggle: { icon: material/weather-night, name: Use dark colors }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: custom
      toggle: { icon: material/weather-sunny, name: Use light colors }

extra_css: [site.css]
plugins: [search]
hooks: [docs/.theme/hooks.py]

markdown_extensions:
  - abbr
  - admonition
  - attr_list
  - footnotes
  - pymdownx.details
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.snippets: { auto_append: [docs/.theme/abbreviations.md], check_paths: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: /generator/

# The pages on coverage and verification link to these, which have their details.
not_in_nav: |
  /coverage/*.md
  /invariants.md
  /bill-proofs.md
  /agreement.md
  /equality.md
  /outside-checks.md
  /mutation.md
  /planted-errors.md

nav:
  - Home: index.md
  - Five leaves:
      - "Leaf 180: EDP": leaves/180-0.md
      - "Leaf 228: NYISO's costs": leaves/228-0.md
      - "Leaf 401: Niagara": leaves/401-1.md
      - "Leaf 403: Rate 2 and HLF": leaves/403-1.md
      - "Leaf 405: Supplemental": leaves/405-4.md
  - Guides:
      - Check your bills: audit.md
      - Bill from a meter file: start.md
      - A worked bill: worked-bill.md
      - File formats: formats.md
      - Files of bills: bills.md
      - How a bill is put together: billing.md
      - Billing periods: periods.md
      - Excelsior, EV rates and standby: provisions.md
      - Portfolios: portfolios.md
      - Filings: filings.md
      - Workpapers and exhibits: workpapers.md
      - Test another system: oracle.md
      - Compare its bills: compare.md
      - The conformance protocol: protocol.md
  - The tariff:
      - In plain words: tariff.md
      - Split a meter: split.md
      - Editions:
          - Overview: editions.md
          - Edition 2010: editions/2010.md
          - Edition 2012: editions/2012.md
          - Edition 2013: editions/2013.md
      - Decisions: decisions.md
      - Interpretations:
          - Overview: interpretations.md
          - NYPA's share of the meter: interpretations/nypa.md
          - Demands, prices and charges: interpretations/charges.md
      - Rate history: rates.md
      - Excelsior, EV and standby rates: provision-rates.md
      - Surcharges: surcharges.md
      - Glossary: glossary.md
  - Formulas:
      - Coverage of the tariff: coverage.md
      - Months, days and hours: rules/periods.md
      - The meter: rules/metering.md
      - Contracts and shares: rules/contracts.md
      - Losses: rules/losses.md
      - Historic demand: rules/historic.md
      - Niagara Power: rules/niagara.md
      - Replacement Power Rate 2: rules/replacement_2.md
      - Preservation Power: rules/preservation.md
      - High Load Factor power: rules/hlf.md
      - EDP, PFJ and Recharge NY: rules/load_sharing.md
      - Supplemental service: rules/supplemental.md
      - The parent classes: rules/parent.md
      - NYISO costs before 2012: rules/market_rates.md
      - The supply price: rules/supply.md
      - Charges and taxes: rules/charges.md
      - The Excelsior Jobs Program: rules/excelsior.md
      - EV phase-in rates: rules/electric_vehicles.md
      - Standby service: rules/standby.md
      - Net metering: rules/net_metering.md
      - Outage and billing credits: rules/credits.md
      - Interest on overcharges: rules/refunds.md
  - Reference:
      - Commands: commands.md
      - The case file: case.md
      - Market tables: market-tables.md
      - Output: output.md
      - Keys: keys.md
      - Python: python.md
      - Python functions: functions.md
  - Project:
      - Verification: verification.md
      - Performance: performance.md
      - Upgrading: upgrading.md
      - Contributing: contributing.md
