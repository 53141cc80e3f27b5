home:
  sidebar:
    structure: [license, community, citation, authors]

reference:
  - title: The four answers
    contents: [hdlss, predict.hdlss_classifier, cap_error, learning_curve, hdlss-package]
  - title: One patient
    contents: [hdlss-augment, explain_prediction]
  - title: Features
    contents: [select_panel, hdlss-features]
  - title: Validation
    contents: [hdlss-evaluate, hdlss-cohorts, adapt_classifier, check_covariates]
  - title: In the clinic
    contents: [hdlss-clinical, set_prevalence]
  - title: Your study
    contents: [hdlss-input, hdlss-prepare, hdlss-subjects, hdlss-guards, hdlss-withheld]
  - title: Testing and comparing rules
    contents: [hdlss-confint, permutation_test, cv_correct, compare_rules, spikeclass, fisher_lda, hdlss_caret, hdlss_engine]
  - title: The papers' methods
    contents: [geomclass, mrac_sample_size, mrac, error_bound, error_hyf, eddr, nacc, check_assumptions]
  - title: Results
    contents: [write_report, write_classifier, hdlss-results, plot.hdlss_classifier, hdlss-plots]
  - title: Data
    contents: [hd_population, paper_data]

articles:
  - title: Guides
    navbar: ~
    contents: [hdlss, planning, validation, counts, frameworks, assumptions, large-data, methods]
  - title: The papers, reproduced
    navbar: The papers, reproduced
    contents: [aoshima, hyodo, watanabe, nakagawa, tamatani]
