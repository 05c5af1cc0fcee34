# Rules that tie one pattern to another, and generate what is missing.
# After Larissa C. Shimomura and others, "GGDs: Graph Generating Dependencies" (arXiv:2004.10247).
# The rules follow the paper's prose. Labels and property names are ours, as are the conditions of Examples 5 and 6.
#
# Two variables may stand for the same element unless `a <> b` says otherwise.
version: 1
constraints:
  # From the introduction. Each pair matches both ways round, so the repair links it in both directions.
  - name: link-colleague-twins
    kind: ggd
    match: (a:Person)-[:WORKS_AT]->(:Company)<-[:WORKS_AT]-(b:Person)
    where: [a <> b, a.name = b.name, a.address = b.address]
    require: (a)-[:SAME_AS]->(b)
    action: repair
    description: Two colleagues with one name and one address are the same person.

  # Example 1. `school` appears only in `require`, so any school that fits will do.
  - name: teacher-works-at-pupils-school
    kind: ggd
    match: (teacher:Teacher)-[:TEACHES]->(student:Student)
    where: student.type = 'high school'
    require: (teacher)-[:WORKS]->(school:HighSchool)
    ensure: levenshtein(school.name, student.school) <= 1
    description: Whoever teaches a high-school student works at that student's school, give or take a typo.

  # Example 2. The two nodes are not connected; only the condition pairs them.
  - name: department-manages-its-projects
    kind: ggd
    match: (project:Project), (department:Department)
    where: levenshtein(project.department, department.name) <= 2
    require: (department)-[:MANAGES]->(project)
    action: repair
    description: A project is managed by the department that it names.

  # Example 3. Conditions can read a relationship's properties.
  - name: article-about-a-person
    kind: ggd
    match: (article:Article)-[mention:MENTIONS]->(:Person)
    where: mention.times > 10
    require: (article)-[:HAS_THEME]->(theme:Theme)
    ensure: theme.type = 'human'
    description: An article that mentions someone more than ten times has a human theme.

  # Example 4. With no `require`, `ensure` speaks of the match itself.
  - name: one-city-at-one-place
    kind: ggd
    match: (work:City)<-[:WORKS_IN]-(:Person)-[:LIVES_IN]->(home:City)
    where: [work.latitude = home.latitude, work.longitude = home.longitude]
    ensure: work = home
    description: If someone's cities of work and home have the same coordinates, they are one node.

  # Example 5: entity resolution between two sources, by linking.
  - name: link-customer-to-account
    kind: ggd
    match: (customer:Customer), (account:Account)
    where:
      - customer.born = account.born
      - levenshtein(toLower(customer.name), toLower(account.holder)) <= 2
    require: (customer)-[:SAME_AS]->(account)
    action: repair
    description: A customer and an account with one birth date and nearly one name are the same person.

  # Example 6: one source holds a purchase as a relationship, the other as a node. The repair creates a node
  # that stands for both, and gives it the properties that `ensure` names.
  - name: summarize-purchase
    kind: ggd
    match: (customer:Customer)-[bought:BOUGHT]->(product:Product), (account:Account)-[:PLACED]->(sale:Sale)
    where: [customer.email = account.email, bought.date = sale.date, product.code = sale.productCode]
    require: (customer)<-[:MADE_BY]-(purchase:Purchase)-[:RECORDED_AS]->(sale)
    ensure: [purchase.date = bought.date, purchase.productCode = product.code]
    action: repair
    description: A purchase that both sources record has one node that joins the two records.
