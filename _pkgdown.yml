home:
  sidebar:
    structure: [license, community, citation, authors]

reference:
  - title: Start here
    contents: [hdlss-package, hdlss-input, check_assumptions, compare_rules]
  - title: Which class is this sample?
    contents: [spikeclass, nacc, geomclass, fisher_lda, predict.hdlss_classifier]
  - title: How often will that be wrong?
    contents: [cv_correct, error_hyf, error_bound]
  - title: Capping errors and planning samples
    contents: [eddr, mrac, mrac_sample_size]
  - title: Results
    contents: [hdlss-results, plot.hdlss_classifier, hdlss-plots, hdlss_caret]
  - title: Data
    contents: [hd_population, paper_data]

articles:
  - title: Guides
    navbar: ~
    contents: [hdlss, assumptions, large-data]
  - title: The papers, reproduced
    navbar: The papers, reproduced
    contents: [aoshima, hyodo, watanabe, nakagawa, tamatani]
